package io.roostkv.server.platform;

import java.time.Duration;

/** Elapsed time, for timers, timeouts and back-off. Unlike the time of day it never jumps. */
public interface Ticker {
  Ticker SYSTEM = System::nanoTime;

  long nanos();

  /** How long a thread must sleep for {@code time} to pass on this ticker. */
  default long sleepNanos(Duration time) {
    return time.toNanos();
  }

  default Duration since(long earlierNanos) {
    return Duration.ofNanos(nanos() - earlierNanos);
  }
}
