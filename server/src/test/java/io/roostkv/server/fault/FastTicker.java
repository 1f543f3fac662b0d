package io.roostkv.server.fault;

import io.roostkv.server.platform.Ticker;
import java.time.Duration;
import java.util.concurrent.atomic.AtomicLong;

/** Runs faster than real time, so that timers and back-off take little of a test's. */
public final class FastTicker implements Ticker {
  private final int speed;
  private final AtomicLong skippedNanos = new AtomicLong();

  FastTicker(int speed) {
    this.speed = speed;
  }

  /** Makes {@link #nanos} jump. Timers that are running keep their ends. */
  public void skip(Duration time) {
    skippedNanos.addAndGet(time.toNanos());
  }

  @Override
  public long nanos() {
    return System.nanoTime() * speed + skippedNanos.get();
  }

  @Override
  public long sleepNanos(Duration time) {
    return Ticker.super.sleepNanos(time) / speed;
  }
}
