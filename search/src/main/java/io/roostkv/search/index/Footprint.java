package io.roostkv.search.index;

import java.util.concurrent.atomic.AtomicLong;

/**
 * Estimates how much of the indexes' memory is surplus, which means that it will go by itself.
 *
 * <p>An index gives back a key's memory long after the key has gone, and a merge first takes as
 * much again as it replaces. Eviction that waited to see that memory would go on to the last key.
 * So the indexes are charged no more than their live documents need, and each eviction takes an
 * average key's share off that charge at once. The next measurement corrects the estimate.
 */
final class Footprint {
  // Merges are not started for deleted documents until those are a fifth of an index.
  private static final double MAX_BYTES_PER_LIVE_BYTE = 1.25;

  // A measurement lasts until about this share has changed, and at least these amounts.
  private static final int STALE_IS_ONE_IN = 16;
  private static final long MIN_STALE_BYTES = 256 << 10;
  private static final long MIN_STALE_KEYS = 64;

  private final AtomicLong account;
  private long fileBytes;
  private long surplusBytes;
  private long liveBytes;

  // The keys that the live bytes stand for, and how many of those have been evicted.
  private long keys;
  private long evicted;

  private long staleAtFileBytes = MIN_STALE_BYTES;
  private long staleAtEvicted = MIN_STALE_KEYS;

  /** The surplus is kept up to date in {@code account}. */
  Footprint(AtomicLong account) {
    this.account = account;
  }

  /** Counts bytes that files have taken, or with a negative number given back. */
  synchronized void countFileBytes(long bytes) {
    fileBytes += bytes;
    publish();
  }

  synchronized void countEviction() {
    evicted++;
    publish();
  }

  synchronized boolean isStale() {
    return fileBytes > staleAtFileBytes || evicted > staleAtEvicted;
  }

  /**
   * Takes a new measurement.
   *
   * @param presentKeys how many the database has
   * @param unindexedKeys how many changes the indexes have yet to see, which may be evictions
   */
  synchronized void measured(long liveBytes, long presentKeys, long unindexedKeys) {
    this.liveBytes = liveBytes;
    evicted = Math.min(evicted, unindexedKeys);
    keys = presentKeys + evicted;
    staleAtFileBytes = fileBytes + Math.max(MIN_STALE_BYTES, liveBytes / STALE_IS_ONE_IN);
    staleAtEvicted = evicted + Math.max(MIN_STALE_KEYS, keys / STALE_IS_ONE_IN);
    publish();
  }

  private void publish() {
    double remaining = Math.max(0, 1 - (double) evicted / (double) Math.max(1, keys));
    long charge = (long) (MAX_BYTES_PER_LIVE_BYTE * remaining * (double) liveBytes);
    long surplus = Math.max(0, fileBytes - charge);
    account.addAndGet(surplus - surplusBytes);
    surplusBytes = surplus;
  }
}
