package io.roostkv.server.keyspace.lock;

import java.util.Arrays;
import java.util.concurrent.atomic.AtomicIntegerFieldUpdater;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * The shard locks that one thread holds for one command. A set must be closed, or the exclusive
 * lock goes on looking at it for ever.
 */
public final class LockSet implements AutoCloseable {
  private static final AtomicIntegerFieldUpdater<LockSet> ACTIVE =
      AtomicIntegerFieldUpdater.newUpdater(LockSet.class, "active");

  private final ShardLocks locks;

  // A bit for each shard, and a summary bit for each word of those, so that a walk in rising
  // order needs no sort and skips the empty words.
  private final long[] shards;
  private final long[] words;

  private final int[] held;
  private final boolean givesUp;
  private int heldCount;
  private boolean exclusive;
  // Set while this holds or is taking a shard's lock. The exclusive lock waits for it to clear.
  private volatile int active;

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
    locks.add(this);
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
    if (!locks.tryLock(shard)) {
      return false;
    }
    int at = heldCount++;
    for (; at > 0 && held[at - 1] > shard; at--) {
      held[at] = held[at - 1];
    }
    held[at] = shard;
    return true;
  }

  /** Takes one lock if it is free, for a thread that holds none, and tells whether it has. */
  public boolean tryLockOne(int shard) {
    assert holdsNone();
    // Taking the lock is a full fence, between this write and the read of the exclusive flag.
    ACTIVE.lazySet(this, 1);
    if (locks.tryLock(shard)) {
      if (!locks.areAllLocked()) {
        held[0] = shard;
        heldCount = 1;
        return true;
      }
      locks.unlock(shard, /* keptLayout= */ true);
    }
    ACTIVE.lazySet(this, 0);
    return false;
  }

  public void lockOne(int shard) {
    if (!tryLockOne(shard)) {
      locks.await(() -> !locks.areAllLocked() && tryLockOne(shard), givesUp);
    }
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

  /** The position of the latest write that was made under any of the shard locks held. */
  public long latestWrite() {
    assert !exclusive;
    long latest = 0;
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
    unlock(/* keptLayout= */ false);
  }

  /** A holder has {@code keptLayout} if it has added, moved and removed no record, and no table. */
  public void unlock(boolean keptLayout) {
    if (heldCount > 0) {
      for (int i = 0; i < heldCount; i++) {
        locks.unlock(held[i], keptLayout);
      }
      heldCount = 0;
      ACTIVE.lazySet(this, 0);
    } else if (exclusive) {
      exclusive = false;
      locks.unlockAll();
    }
  }

  /** Unlocks, and tells the locks that this set will not be used again. */
  @Override
  public void close() {
    unlock();
    locks.remove(this);
  }

  boolean isActive() {
    return active != 0;
  }

  private void take(int shard) {
    assert heldCount == 0 || shard > held[heldCount - 1] : "locks must be taken in rising order";
    try {
      if (heldCount == 0) {
        lockOne(shard);
        return;
      } else if (!locks.tryLock(shard)) {
        // The exclusive flag does not matter, because its owner is waiting for this thread.
        locks.await(() -> locks.tryLock(shard), givesUp);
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
