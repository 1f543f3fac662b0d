package io.roostkv.testing;

import java.time.Duration;
import java.util.concurrent.locks.LockSupport;
import java.util.function.BooleanSupplier;

/** Polls until another thread or process makes a condition true, and fails after a minute. */
public final class Await {
  private static final Duration PATIENCE = Duration.ofSeconds(60);
  private static final Duration LONGEST_PAUSE = Duration.ofMillis(10);

  private Await() {}

  public static void until(String what, BooleanSupplier condition) {
    long start = System.nanoTime();
    while (!condition.getAsBoolean()) {
      long waited = System.nanoTime() - start;
      if (waited > PATIENCE.toNanos()) {
        throw new AssertionError("gave up waiting until " + what);
      }
      // The pause grows with the wait, so that a short wait ends soon and a long one costs little.
      LockSupport.parkNanos(Math.min(waited, LONGEST_PAUSE.toNanos()));
    }
  }
}
