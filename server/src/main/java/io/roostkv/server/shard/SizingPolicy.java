package io.roostkv.server.shard;

/**
 * When one segment is resized or compacted, and to what size.
 *
 * <p>Capacities form a geometric sequence with ratio 1.25, which keeps a table within a fifth of
 * its load factor. The balancer fills all segments in step, so with one sequence they would all be
 * rebuilt at the same moment. Each segment's sequence is therefore shifted by its own fraction of a
 * step.
 *
 * @param phase that fraction, from 0 to 1
 */
public record SizingPolicy(double phase) {
  static final double GROWTH = 1.25;

  /** Below this a table has its least size anyway. */
  static final int MIN_KEYS_TO_SHRINK = 16;

  private static final int MIN_CAPACITY = 16;
  private static final int MIN_GARBAGE_BYTES = 256;
  private static final double MIN_GARBAGE_SHARE = 0.2;
  private static final double GARBAGE_SHARE_SPREAD = 0.1;

  /** The smallest capacity in the sequence that holds {@code keys} within {@code loadFactor}. */
  int capacityFor(int keys, double loadFactor) {
    double capacity = MIN_CAPACITY * Math.pow(GROWTH, phase);
    while (Math.floor(capacity) * loadFactor < keys && capacity < Integer.MAX_VALUE) {
      capacity *= GROWTH;
    }
    return (int) capacity;
  }

  boolean isWorthCompacting(int garbageBytes, int liveBytes) {
    return garbageBytes > MIN_GARBAGE_BYTES
        && garbageBytes > liveBytes * (MIN_GARBAGE_SHARE + GARBAGE_SHARE_SPREAD * phase);
  }
}
