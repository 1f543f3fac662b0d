package io.roostkv.server.platform;

import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;

/** Elapsed time, for timers, timeouts and back-off. Unlike the time of day it never jumps. */
public interface Ticker {
  Ticker SYSTEM = System::nanoTime;

  long nanos();

  /** How long a thread must sleep for {@code time} to pass on this ticker. */
  default long sleepNanos(Duration time) {
    return TimeUnit.NANOSECONDS.convert(time);
  }

  /**
   * A future that completes with true once {@code time} has passed on this ticker. Completing or
   * cancelling it sooner removes the timer, so it can stand for "this event, or else a timeout".
   *
   * <p>All timers share one thread, so a stage that can block must name an executor of its own.
   */
  default CompletableFuture<Boolean> after(Duration time) {
    return new CompletableFuture<Boolean>()
        .completeOnTimeout(true, sleepNanos(time), TimeUnit.NANOSECONDS);
  }

  default Duration since(long earlierNanos) {
    return Duration.ofNanos(nanos() - earlierNanos);
  }
}
