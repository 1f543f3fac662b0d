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
  private final boolean givesUp;
  private int heldCount;
  private boolean exclusive;

  /** A set that waits for its locks however long that takes. */
  public LockSet(ShardLocks locks) {
    this(locks, /* givesUp= */ false);
  }

  /**
   * If it {@code givesUp}, locking may throw {@link BusyException}, and then holds nothing. Event
   * loops need that, to keep answering.
   */
  public LockSet(ShardLocks locks, boolean givesUp) {
    this.locks = locks;
    this.givesUp = givesUp;
    shards = new long[wordsFor(locks.count())];
    words = new long[wordsFor(shards.length)];
    held = new int[locks.count()];
  }

  /** Marks a shard for the next {@link #lock}. */
  public void want(int shard) {
    shards[shard >>> 6] |= 1L << shard;
    words[shard >>> 12] |= 1L << (shard >>> 6);
  }

  public void lock() {
    assert holdsNone();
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

  /**
   * Adds a lock to those held if it is free, and tells whether it was. As this never waits, the
   * order of the shards does not matter.
   */
  public boolean tryLockFurther(int shard) {
    assert heldCount > 0;
    if (!locks.tryLockNext(shard)) {
      return false;
    }
    int at = heldCount++;
    for (; at > 0 && held[at - 1] > shard; at--) {
      held[at] = held[at - 1];
    }
    held[at] = shard;
    return true;
  }

  public void lockOne(int shard) {
    assert holdsNone();
    locks.lockFirst(shard, givesUp);
    held[0] = shard;
    heldCount = 1;
  }

  public void lockAll() {
    assert holdsNone();
    locks.lockAll(givesUp);
    exclusive = true;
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
    long latest = exclusive ? locks.latestWriteOfAll() : 0;
    for (int i = 0; i < heldCount; i++) {
      latest = Math.max(latest, locks.latestWrite(held[i]));
    }
    return latest;
  }

  public void markWritten(long position) {
    if (exclusive) {
      locks.setLatestWriteOfAll(position);
    }
    for (int i = 0; i < heldCount; i++) {
      locks.setLatestWrite(held[i], position);
    }
  }

  public boolean holds(int shard) {
    return exclusive || Arrays.binarySearch(held, 0, heldCount, shard) >= 0;
  }

  public boolean holdsNone() {
    return heldCount == 0 && !exclusive;
  }

  public boolean holdsAll() {
    return exclusive;
  }

  public void unlock() {
    if (exclusive) {
      exclusive = false;
      locks.unlockAll();
    } else if (heldCount == 1) {
      locks.unlock(held[0]);
    } else {
      for (int i = 0; i < heldCount; i++) {
        locks.unlock(held[i]);
      }
    }
    heldCount = 0;
  }

  private void take(int shard) {
    assert heldCount == 0 || shard > held[heldCount - 1] : "locks must be taken in rising order";
    try {
      if (heldCount == 0) {
        locks.lockFirst(shard, givesUp);
      } else {
        locks.lockNext(shard, givesUp);
      }
    } catch (BusyException e) {
      Arrays.fill(shards, 0);
      Arrays.fill(words, 0);
      unlock();
      throw e;
    }
    held[heldCount++] = shard;
  }

  private static int wordsFor(int bits) {
    return (bits + Long.SIZE - 1) / Long.SIZE;
  }
}
