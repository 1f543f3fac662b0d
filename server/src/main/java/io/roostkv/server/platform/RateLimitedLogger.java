package io.roostkv.server.platform;

import java.util.function.BiConsumer;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * A logger under a {@link LogRateLimiter}. The next line that is logged says how many were left out
 * before it.
 *
 * <p>It builds on nothing of SLF4J 2, since libraries such as Jedis make Maven choose 1.7.
 */
public final class RateLimitedLogger {
  private final Logger target;
  private final LogRateLimiter limiter;

  RateLimitedLogger(Logger target, Ticker ticker) {
    this.target = target;
    this.limiter = new LogRateLimiter(ticker);
  }

  public static RateLimitedLogger of(Class<?> owner) {
    return new RateLimitedLogger(LoggerFactory.getLogger(owner), Ticker.SYSTEM);
  }

  public void debug(String format, @Nullable Object... arguments) {
    if (target.isDebugEnabled()) {
      log(target::debug, format, arguments);
    }
  }

  public void info(String format, @Nullable Object... arguments) {
    if (target.isInfoEnabled()) {
      log(target::info, format, arguments);
    }
  }

  public void warn(String format, @Nullable Object... arguments) {
    if (target.isWarnEnabled()) {
      log(target::warn, format, arguments);
    }
  }

  public void error(String format, @Nullable Object... arguments) {
    if (target.isErrorEnabled()) {
      log(target::error, format, arguments);
    }
  }

  private void log(
      BiConsumer<String, Object[]> level, String format, @Nullable Object[] arguments) {
    long suppressed = limiter.admit(format);
    if (suppressed != LogRateLimiter.SUPPRESSED) {
      String note = suppressed == 0 ? "" : " (" + suppressed + " similar lines were left out)";
      level.accept(format + note, arguments);
    }
  }
}
