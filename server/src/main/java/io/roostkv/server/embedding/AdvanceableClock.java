package io.roostkv.server.embedding;

import static java.util.Objects.requireNonNullElse;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import java.time.Duration;
import java.time.Instant;
import java.time.InstantSource;
import java.util.concurrent.locks.LockSupport;
import org.jspecify.annotations.Nullable;

/** A time of day that is some way ahead of another. */
final class AdvanceableClock implements InstantSource {
  private static final Duration MAX_AHEAD = Duration.ofDays(36_525);

  private final InstantSource base;
  private final boolean isRunning;

  @GuardedBy("this")
  private Duration ahead = Duration.ZERO;

  private volatile long aheadMillis;

  /** {@code base} is null for the system's clock. */
  AdvanceableClock(@Nullable InstantSource base) {
    this.base = requireNonNullElse(base, InstantSource.system());
    isRunning = base == null;
  }

  @Override
  public Instant instant() {
    return base.instant().plusMillis(aheadMillis);
  }

  @Override
  public long millis() {
    return base.millis() + aheadMillis;
  }

  synchronized void advance(Duration time) {
    if (time.isNegative() || time.compareTo(MAX_AHEAD.minus(ahead)) > 0) {
      throw new IllegalArgumentException(
          "the clock only goes forward, and at most 100 years in all, so it cannot advance by "
              + time);
    }
    // As in Redis, a key is alive during the millisecond of its deadline. Without this wait, a jump
    // of exactly its time to live would expire it only most of the time.
    for (long now = base.millis(); isRunning && base.millis() == now; ) {
      LockSupport.parkNanos(100_000);
    }
    ahead = ahead.plus(time);
    aheadMillis = ahead.toMillis();
  }

  synchronized void reset() {
    ahead = Duration.ZERO;
    aheadMillis = 0;
  }
}
