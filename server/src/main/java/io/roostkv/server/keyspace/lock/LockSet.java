package io.roostkv.server.keyspace.lock;

import java.util.Arrays;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** The shard locks that one thread holds for one command. */
public final class LockSet {
  private final ShardLocks locks;

  // A bit for each shard, and a summary bit for each word of those, so that a walk in rising
  // order needs no sort and skips the empty words.
  private final long[] shards;
  private final long[] words;

  private final int[] held;
  private int heldCount;

  public LockSet(ShardLocks locks) {
    this.locks = locks;
    shards = new long[wordsFor(locks.count())];
    words = new long[wordsFor(shards.length)];
    held = new int[locks.count()];
  }

  /** Marks a shard for the next {@link #lock}. */
  public void want(int shard) {
    shards[shard >>> 6] |= 1L << shard;
    words[shard >>> 12] |= 1L << (shard >>> 6);
  }

  /** Locks two distinct shards, which is what most commands need. */
  public void lockPair(int first, int second) {
    assert heldCount == 0;
    // Without a branch, which would be taken at random.
    int excess = (first - second) & ((second - first) >> 31);
    held[0] = first - excess;
    held[1] = second + excess;
    locks.lock(first - excess);
    locks.lock(second + excess);
    heldCount = 2;
  }

  public void lock() {
    assert heldCount == 0;
    for (int i = 0; i < words.length; i++) {
      for (long summary = words[i]; summary != 0; summary &= summary - 1) {
        int word = (i << 6) | Long.numberOfTrailingZeros(summary);
        for (long bits = shards[word]; bits != 0; bits &= bits - 1) {
          take((word << 6) | Long.numberOfTrailingZeros(bits));
        }
        shards[word] = 0;
      }
      words[i] = 0;
    }
  }

  public void lockOne(int shard) {
    assert heldCount == 0;
    take(shard);
  }

  public void lockAll() {
    assert heldCount == 0;
    for (int shard = 0; shard < locks.count(); shard++) {
      take(shard);
    }
  }

  /** Runs {@code action} under one shard's lock. Either none or all must be held. */
  public <T extends @Nullable Object> T with(int shard, Supplier<T> action) {
    if (holdsAll()) {
      return action.get();
    }
    lockOne(shard);
    try {
      return action.get();
    } finally {
      unlock();
    }
  }

  /** The position of the latest write that was made under any of the locks held. */
  public long latestWrite() {
    long latest = 0;
    for (int i = 0; i < heldCount; i++) {
      latest = Math.max(latest, locks.latestWrite(held[i]));
    }
    return latest;
  }

  public void markWritten(long position) {
    for (int i = 0; i < heldCount; i++) {
      locks.setLatestWrite(held[i], position);
    }
  }

  public boolean holds(int shard) {
    return Arrays.binarySearch(held, 0, heldCount, shard) >= 0;
  }

  public boolean holdsNone() {
    return heldCount == 0;
  }

  public boolean holdsAll() {
    return heldCount == locks.count();
  }

  public void unlock() {
    if (heldCount == 2) {
      locks.unlock(held[0]);
      locks.unlock(held[1]);
    } else {
      for (int i = 0; i < heldCount; i++) {
        locks.unlock(held[i]);
      }
    }
    heldCount = 0;
  }

  private void take(int shard) {
    assert heldCount == 0 || shard > held[heldCount - 1] : "locks must be taken in rising order";
    locks.lock(shard);
    held[heldCount++] = shard;
  }

  private static int wordsFor(int bits) {
    return (bits + Long.SIZE - 1) / Long.SIZE;
  }
}
