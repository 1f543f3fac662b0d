package io.roostkv.cluster.faults;

import java.time.Duration;
import java.util.function.BooleanSupplier;

/** Lets real time pass, which the timers of other processes need. */
final class Pause {
  // Slower than Await, because each of these polls opens connections to the nodes.
  private static final long POLL_MILLIS = 100;

  private Pause() {}

  static void millis(long millis) {
    try {
      Thread.sleep(millis);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw new IllegalStateException(e);
    }
  }

  /** Returns whether {@code condition} became true within {@code limit}. */
  static boolean until(BooleanSupplier condition, Duration limit) {
    long start = System.nanoTime();
    while (!condition.getAsBoolean()) {
      if (System.nanoTime() - start > limit.toNanos()) {
        return false;
      }
      millis(POLL_MILLIS);
    }
    return true;
  }
}
