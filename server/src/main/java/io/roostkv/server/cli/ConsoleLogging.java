package io.roostkv.server.cli;

import ch.qos.logback.classic.Level;
import ch.qos.logback.classic.LoggerContext;
import ch.qos.logback.classic.encoder.PatternLayoutEncoder;
import ch.qos.logback.classic.spi.ILoggingEvent;
import ch.qos.logback.classic.turbo.TurboFilter;
import ch.qos.logback.core.AppenderBase;
import ch.qos.logback.core.ConsoleAppender;
import ch.qos.logback.core.spi.FilterReply;
import io.roostkv.server.config.Config;
import io.roostkv.server.config.ProcessSettings;
import io.roostkv.server.platform.LogRateLimiter;
import io.roostkv.server.platform.Ticker;
import java.io.FileOutputStream;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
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

    var console = new ConsoleAppender<ILoggingEvent>();
    console.setContext(context);
    console.setEncoder(encoder(context));
    console.start();

    context.addTurboFilter(new LibraryRateLimit());
    var root = context.getLogger(Logger.ROOT_LOGGER_NAME);
    root.addAppender(console);
    setLevel(context, level);
  }

  /** Applies {@code logfile} and syslog, and {@code loglevel} from now on. */
  static void follow(Config config) {
    if (System.getProperty("logback.configurationFile") != null) {
      return;
    }
    var context = (LoggerContext) LoggerFactory.getILoggerFactory();
    config.fileIn(ProcessSettings.LOGFILE).ifPresent(file -> logTo(context, file));
    if (config.get(ProcessSettings.SYSLOG_ENABLED)) {
      var syslog = new SyslogAppender("/dev/log", config);
      syslog.setContext(context);
      syslog.start();
      context.getLogger(Logger.ROOT_LOGGER_NAME).addAppender(syslog);
    }
    config.follow(
        () ->
            setLevel(
                context,
                switch (config.get(ProcessSettings.LOGLEVEL)) {
                  case "debug" -> Level.DEBUG;
                  case "warning" -> Level.WARN;
                  case "nothing" -> Level.OFF;
                  default -> Level.INFO;
                }));
  }

  private static void logTo(LoggerContext context, Path file) {
    var root = context.getLogger(Logger.ROOT_LOGGER_NAME);
    try {
      Files.write(file, new byte[0], StandardOpenOption.CREATE, StandardOpenOption.APPEND);
    } catch (IOException e) {
      root.warn("Logging to standard output, as the logfile cannot be written: {}", e.toString());
      return;
    }
    var appender = new ReopeningAppender(file, encoder(context));
    appender.setContext(context);
    appender.start();
    root.detachAndStopAllAppenders();
    root.addAppender(appender);
  }

  private static void setLevel(LoggerContext context, Level level) {
    context
        .getLogger(Logger.ROOT_LOGGER_NAME)
        .setLevel(level.isGreaterOrEqual(Level.WARN) ? level : Level.WARN);
    context.getLogger("io.roostkv").setLevel(level);
    // Ratis warns, with a stack trace, of every call to a node that is down. The cluster module
    // logs that itself, only once.
    context
        .getLogger("org.apache.ratis")
        .setLevel(
            level.equals(Level.DEBUG) ? Level.INFO : level.equals(Level.OFF) ? level : Level.ERROR);
  }

  private static PatternLayoutEncoder encoder(LoggerContext context) {
    var encoder = new PatternLayoutEncoder();
    encoder.setContext(context);
    encoder.setPattern("%d{yyyy-MM-dd'T'HH:mm:ss.SSSXXX} %-5level %msg%n");
    encoder.start();
    return encoder;
  }

  /** Opens its file for each line, as Redis does, so that logrotate needs no signal. */
  private static final class ReopeningAppender extends AppenderBase<ILoggingEvent> {
    private final Path file;
    private final PatternLayoutEncoder encoder;

    ReopeningAppender(Path file, PatternLayoutEncoder encoder) {
      this.file = file;
      this.encoder = encoder;
    }

    @Override
    protected void append(ILoggingEvent event) {
      byte[] line = encoder.encode(event);
      try (var out = new FileOutputStream(file.toFile(), true)) {
        out.write(line);
      } catch (IOException e) {
        System.err.writeBytes(line);
      }
    }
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
