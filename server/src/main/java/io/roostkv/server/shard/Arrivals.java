package io.roostkv.server.shard;

/**
 * When one segment's keys joined a queue. That lets all segments take turns as if they had a single
 * queue, however unequal they are.
 *
 * <p>Time is the number of keys that have joined that queue in the whole keyspace. Hashing spreads
 * a segment's keys evenly over it, so the first and the last time are enough to estimate the rest.
 */
final class Arrivals {
  private long oldest;
  private long newest;

  long oldest() {
    return oldest;
  }

  void join(boolean wasEmpty, long now) {
    oldest = wasEmpty ? now : oldest;
    newest = now;
  }

  /** How many of the queue's {@code keys} had joined by {@code time}. */
  int joinedBy(long time, int keys) {
    if (time >= newest) {
      return keys;
    }
    return time < oldest || keys == 0
        ? 0
        : 1 + (int) ((keys - 1) * (time - oldest) / (newest - oldest));
  }

  /** Takes off the first {@code leaving} of the queue's {@code keys}. */
  void leave(int leaving, int keys) {
    oldest =
        leaving >= keys ? newest : oldest + (newest - oldest) * leaving / Math.max(1, keys - 1);
  }

  void widenTo(Arrivals other, boolean wasEmpty) {
    oldest = wasEmpty ? other.oldest : Math.min(oldest, other.oldest);
    newest = Math.max(newest, other.newest);
  }
}
