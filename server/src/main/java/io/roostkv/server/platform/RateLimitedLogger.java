package io.roostkv.server.platform;

import static java.util.Objects.requireNonNullElse;

import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.slf4j.Marker;
import org.slf4j.event.Level;
import org.slf4j.helpers.LegacyAbstractLogger;

/**
 * A logger under a {@link LogRateLimiter}. The next line that is logged says how many were left out
 * before it.
 */
public final class RateLimitedLogger extends LegacyAbstractLogger {
  private static final long serialVersionUID = 1;

  private final transient Logger target;
  private final transient LogRateLimiter limiter;

  RateLimitedLogger(Logger target, Ticker ticker) {
    this.name = target.getName();
    this.target = target;
    this.limiter = new LogRateLimiter(ticker);
  }

  public static Logger of(Class<?> owner) {
    return new RateLimitedLogger(LoggerFactory.getLogger(owner), Ticker.SYSTEM);
  }

  @Override
  protected void handleNormalizedLoggingCall(
      Level level,
      @Nullable Marker marker,
      String format,
      Object @Nullable [] arguments,
      @Nullable Throwable cause) {
    long suppressed = limiter.admit(format);
    if (suppressed != LogRateLimiter.SUPPRESSED) {
      String note = suppressed == 0 ? "" : " (" + suppressed + " similar lines were left out)";
      target
          .atLevel(level)
          .setCause(cause)
          .log(format + note, requireNonNullElse(arguments, new Object[0]));
    }
  }

  @Override
  protected String getFullyQualifiedCallerName() {
    return RateLimitedLogger.class.getName();
  }

  @Override
  public boolean isTraceEnabled() {
    return target.isTraceEnabled();
  }

  @Override
  public boolean isDebugEnabled() {
    return target.isDebugEnabled();
  }

  @Override
  public boolean isInfoEnabled() {
    return target.isInfoEnabled();
  }

  @Override
  public boolean isWarnEnabled() {
    return target.isWarnEnabled();
  }

  @Override
  public boolean isErrorEnabled() {
    return target.isErrorEnabled();
  }
}
