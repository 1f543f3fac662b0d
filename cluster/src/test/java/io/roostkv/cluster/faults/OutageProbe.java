package io.roostkv.cluster.faults;

import io.roostkv.cluster.faults.ClusterClient.Refresh;
import io.roostkv.testing.Await;
import java.time.Duration;
import java.util.List;

/**
 * Keeps writing to one slot, and measures the longest time for which no write was accepted. After a
 * kill or a freeze, that is the time from the fault to the first write that succeeds. A frozen node
 * holds the probe up, so the figure may be up to half a second too long.
 */
final class OutageProbe implements AutoCloseable {
  private static final Duration TIMEOUT = Duration.ofMillis(250);
  private static final long PAUSE_MILLIS = 20;

  private final Workers worker = new Workers();
  private final String key;
  // Only the worker writes these.
  private volatile long acceptedNanos = System.nanoTime();
  private volatile long longestNanos;

  OutageProbe(List<Integer> ports, int slot) {
    key = HashSlot.keyIn(slot, "probe:");
    worker.start(new ClusterClient(ports, Refresh.EAGER, TIMEOUT), PAUSE_MILLIS, this::write);
  }

  /** Waits until the slot accepts another write, and returns the longest outage so far. */
  Duration awaitWrite() {
    long now = System.nanoTime();
    Await.until(key + " accepts a write", () -> acceptedNanos - now > 0);
    return Duration.ofNanos(longestNanos);
  }

  @Override
  public void close() {
    worker.close();
  }

  private void write(ClusterClient client) {
    if (client.call("SET", key, "").isOk()) {
      long now = System.nanoTime();
      longestNanos = Math.max(longestNanos, now - acceptedNanos);
      acceptedNanos = now;
    }
  }
}
