package io.roostkv.server.cli;

import ch.qos.logback.classic.Level;
import ch.qos.logback.classic.LoggerContext;
import ch.qos.logback.classic.encoder.PatternLayoutEncoder;
import ch.qos.logback.classic.spi.ILoggingEvent;
import ch.qos.logback.classic.turbo.TurboFilter;
import ch.qos.logback.core.ConsoleAppender;
import ch.qos.logback.core.spi.FilterReply;
import io.roostkv.server.platform.LogRateLimiter;
import io.roostkv.server.platform.Ticker;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.slf4j.Marker;

/** The standalone server's log. It is set up in code so that the jar carries no logback.xml. */
public final class ConsoleLogging {
  private ConsoleLogging() {}

  public static void setUpForErrors() {
    setUp(Level.ERROR);
  }

  /** Logs Roost's own messages from {@code level} up. */
  public static void setUp(Level level) {
    if (System.getProperty("logback.configurationFile") != null) {
      return;
    }
    var context = (LoggerContext) LoggerFactory.getILoggerFactory();
    context.reset();

    var encoder = new PatternLayoutEncoder();
    encoder.setContext(context);
    encoder.setPattern("%d{yyyy-MM-dd'T'HH:mm:ss.SSSXXX} %-5level %msg%n");
    encoder.start();

    var console = new ConsoleAppender<ILoggingEvent>();
    console.setContext(context);
    console.setEncoder(encoder);
    console.start();

    context.addTurboFilter(new LibraryRateLimit());
    var root = context.getLogger(Logger.ROOT_LOGGER_NAME);
    root.addAppender(console);
    root.setLevel(level.isGreaterOrEqual(Level.WARN) ? level : Level.WARN);
    context.getLogger("io.roostkv").setLevel(level);
  }

  /** Limits the warnings of Netty and other libraries. Roost's classes limit their own. */
  private static final class LibraryRateLimit extends TurboFilter {
    private final LogRateLimiter limiter = new LogRateLimiter(Ticker.SYSTEM);

    @Override
    public FilterReply decide(
        @Nullable Marker marker,
        ch.qos.logback.classic.Logger logger,
        Level level,
        @Nullable String format,
        Object @Nullable [] arguments,
        @Nullable Throwable cause) {
      boolean limited =
          format != null
              && level.isGreaterOrEqual(Level.WARN)
              && !logger.getName().startsWith("io.roostkv")
              && limiter.admit(format) == LogRateLimiter.SUPPRESSED;
      return limited ? FilterReply.DENY : FilterReply.NEUTRAL;
    }
  }
}
