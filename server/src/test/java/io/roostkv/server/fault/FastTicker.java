package io.roostkv.server.fault;

import io.roostkv.server.platform.Ticker;
import java.time.Duration;

/** Runs faster than real time, so that timers and back-off take little of a test's. */
public record FastTicker(int speed) implements Ticker {
  @Override
  public long nanos() {
    return System.nanoTime() * speed;
  }

  @Override
  public long sleepNanos(Duration time) {
    return Ticker.super.sleepNanos(time) / speed;
  }
}
