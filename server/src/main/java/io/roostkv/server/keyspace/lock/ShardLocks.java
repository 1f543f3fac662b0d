package io.roostkv.server.keyspace.lock;

import java.util.concurrent.atomic.AtomicIntegerArray;
import java.util.concurrent.locks.LockSupport;
import java.util.stream.IntStream;

/**
 * One lock for each shard index, which covers that shard in every database.
 *
 * <p>A thread takes several only in rising order, so there is no deadlock. Locks are usually held
 * for well under a microsecond: a waiter spins, and sleeps only behind a rebuild or a command on
 * the whole keyspace. As nobody has to be woken, unlocking is a plain store.
 */
public final class ShardLocks {
  private static final int SPINS = 1000;
  private static final long SLEEP_NANOS = 20_000;

  private final AtomicIntegerArray held;
  // For each lock, and guarded by it: the journal position of the latest write made under it.
  private final long[] latestWrites;

  public ShardLocks(int count) {
    held = new AtomicIntegerArray(count);
    latestWrites = new long[count];
  }

  int count() {
    return held.length();
  }

  public void lock(int shard) {
    if (!held.compareAndSet(shard, 0, 1)) {
      await(shard);
    }
  }

  public void unlock(int shard) {
    held.setRelease(shard, 0);
  }

  private void await(int shard) {
    int spins = 0;
    while (held.get(shard) != 0 || !held.compareAndSet(shard, 0, 1)) {
      if (spins < SPINS) {
        spins++;
        Thread.onSpinWait();
      } else {
        LockSupport.parkNanos(SLEEP_NANOS);
      }
    }
  }

  long latestWrite(int shard) {
    assert isLocked(shard);
    return latestWrites[shard];
  }

  void setLatestWrite(int shard, long position) {
    assert isLocked(shard);
    latestWrites[shard] = position;
  }

  /** Whether any thread holds a shard's lock. This is for assertions. */
  public boolean isLocked(int shard) {
    return held.get(shard) != 0;
  }

  /** Whether every lock is held. This is for assertions. */
  public boolean areAllLocked() {
    return IntStream.range(0, count()).allMatch(this::isLocked);
  }
}
