package io.roostkv.cluster.faults;

import ch.qos.logback.classic.Level;
import ch.qos.logback.classic.Logger;
import ch.qos.logback.classic.LoggerContext;
import ch.qos.logback.classic.spi.ILoggingEvent;
import ch.qos.logback.classic.spi.ThrowableProxyUtil;
import ch.qos.logback.core.Appender;
import ch.qos.logback.core.UnsynchronizedAppenderBase;
import io.roostkv.testing.Threads;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import org.slf4j.LoggerFactory;

/**
 * Until it is closed, sends each line that is logged in this JVM to the {@link Source} whose thread
 * has logged it. Servers share the limit on repeated lines, so a node's log may lack some.
 */
final class LogCapture implements AutoCloseable {
  private static final InheritableThreadLocal<Source> SOURCE = new InheritableThreadLocal<>();

  /** A server, with all the threads that it starts. */
  static final class Source {
    private volatile Consumer<String> log;

    Source(Consumer<String> log) {
      this.log = log;
    }

    /** Runs {@code task} on a new thread that belongs to this source. */
    CompletableFuture<?> run(Runnable task) {
      return CompletableFuture.runAsync(
          () -> {
            SOURCE.set(this);
            task.run();
          },
          Threads.OWN);
    }

    void mute() {
      log = line -> {};
    }
  }

  private final LoggerContext context = (LoggerContext) LoggerFactory.getILoggerFactory();
  private final Logger roost = context.getLogger("io.roostkv");
  private final Level levelBefore = roost.getLevel();
  private final Thread.UncaughtExceptionHandler handlerBefore =
      Thread.getDefaultUncaughtExceptionHandler();

  private final Appender<ILoggingEvent> appender =
      new UnsynchronizedAppenderBase<>() {
        @Override
        protected void append(ILoggingEvent event) {
          String cause = ThrowableProxyUtil.asString(event.getThrowableProxy());
          String line = event.getLevel() + " " + event.getFormattedMessage() + "\n" + cause;
          Optional.ofNullable(SOURCE.get()).ifPresent(source -> source.log.accept(line.strip()));
        }
      };

  LogCapture() {
    appender.setContext(context);
    appender.start();
    roost.addAppender(appender);
    roost.setAdditive(false);
    roost.setLevel(Level.INFO);
    Thread.setDefaultUncaughtExceptionHandler(
        (thread, failure) -> roost.error("The thread {} has died", thread.getName(), failure));
  }

  @Override
  public void close() {
    Thread.setDefaultUncaughtExceptionHandler(handlerBefore);
    roost.setLevel(levelBefore);
    roost.setAdditive(true);
    roost.detachAppender(appender);
  }
}
