package io.roostkv.server.keyspace.lock;

import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.util.Arrays;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicIntegerFieldUpdater;
import java.util.concurrent.locks.LockSupport;
import java.util.function.BooleanSupplier;

/**
 * One lock for each shard index, which covers that shard in every database, and one exclusive lock
 * that stands for all of them.
 *
 * <p>A thread waits for several only in rising order, so there is no deadlock. Locks are usually
 * held for well under a microsecond: a waiter spins, and sleeps only behind a rebuild, a script or
 * a command on the whole keyspace. A sleeper wakes by itself and polls, so unlocking is a plain
 * store.
 *
 * <p>The exclusive lock works as in Dekker's algorithm. Its owner raises a flag and then waits
 * until it sees every shard's lock free. Any other thread looks at the flag after taking its first
 * lock, and backs off if it is up. So the exclusive lock costs one scan of an array, and not a
 * thousand atomic writes.
 */
public final class ShardLocks {
  private static final int SPINS = 1000;
  private static final long SLEEP_NANOS = 20_000;
  private static final long TURN_NANOS = 200_000;
  private static final VarHandle INTS = MethodHandles.arrayElementVarHandle(int[].class);
  private static final AtomicIntegerFieldUpdater<ShardLocks> EXCLUSIVE =
      AtomicIntegerFieldUpdater.newUpdater(ShardLocks.class, "exclusive");

  private static final AtomicIntegerFieldUpdater<ShardLocks> EXCLUSIVE_RELEASES =
      AtomicIntegerFieldUpdater.newUpdater(ShardLocks.class, "exclusiveReleases");

  private final int[] held;
  private final int[] noneHeld;

  // How often each lock, and the exclusive lock, has been released. Only its holder writes one.
  private final int[] releases;
  private volatile int exclusiveReleases;

  private final AtomicInteger sleepers = new AtomicInteger();
  private volatile int exclusive;
  private volatile boolean busy;

  // For each lock, and guarded by it: the journal position of the latest write made under it.
  private final long[] latestWrites;
  private long latestExclusiveWrite;

  public ShardLocks(int count) {
    held = new int[count];
    noneHeld = new int[count];
    releases = new int[count];
    latestWrites = new long[count];
  }

  int count() {
    return held.length;
  }

  /** While this is set, threads that may give up do so instead of waiting. */
  public void setBusy(boolean busy) {
    this.busy = busy;
  }

  /** Takes a lock if it is free, for a thread that holds none. */
  private boolean tryLockFirst(int shard) {
    if (!tryLockNext(shard)) {
      return false;
    }
    if (exclusive != 0) {
      unlock(shard);
      return false;
    }
    return true;
  }

  /**
   * A number that changes whenever a thread has held a shard's lock. If it is the same under the
   * lock as it was before some reads without the lock, then nothing that was read has changed.
   */
  public int version(int shard) {
    return exclusiveVersion() + shardVersion(shard);
  }

  /** The part of each {@link #version} that counts the exclusive lock. */
  public int exclusiveVersion() {
    return exclusiveReleases;
  }

  /** The rest of a {@link #version}. */
  public int shardVersion(int shard) {
    return (int) INTS.getAcquire(releases, shard);
  }

  void unlock(int shard) {
    INTS.setRelease(releases, shard, releases[shard] + 1);
    INTS.setRelease(held, shard, 0);
  }

  void lockFirst(int shard, boolean givesUp) {
    if (!tryLockFirst(shard)) {
      await(() -> !isLocked(shard) && tryLockFirst(shard), givesUp);
    }
  }

  /**
   * Takes a further lock if it is free. The exclusive flag does not matter, because its owner is
   * waiting for the first lock of this thread.
   */
  boolean tryLockNext(int shard) {
    return INTS.compareAndSet(held, shard, 0, 1);
  }

  void lockNext(int shard, boolean givesUp) {
    if (!tryLockNext(shard)) {
      await(() -> (int) INTS.getVolatile(held, shard) == 0 && tryLockNext(shard), givesUp);
    }
  }

  void lockAll(boolean givesUp) {
    if (sleepers.get() > 0) {
      // Give the sleeping threads a turn. Otherwise one long script after another could starve
      // them.
      LockSupport.parkNanos(TURN_NANOS);
    }
    await(() -> exclusive == 0 && EXCLUSIVE.compareAndSet(this, 0, 1), givesUp);
    try {
      await(this::areAllFree, givesUp);
    } catch (BusyException e) {
      unlockAll();
      throw e;
    }
  }

  void unlockAll() {
    EXCLUSIVE_RELEASES.lazySet(this, exclusiveReleases + 1);
    EXCLUSIVE.lazySet(this, 0);
  }

  long latestWrite(int shard) {
    assert isLocked(shard);
    return Math.max(latestWrites[shard], latestExclusiveWrite);
  }

  void setLatestWrite(int shard, long position) {
    assert isLocked(shard);
    latestWrites[shard] = position;
  }

  long latestWriteOfAll() {
    assert areAllLocked();
    return Arrays.stream(latestWrites).reduce(latestExclusiveWrite, Math::max);
  }

  void setLatestWriteOfAll(long position) {
    assert areAllLocked();
    latestExclusiveWrite = position;
  }

  /** Whether any thread holds a shard's lock. */
  public boolean isLocked(int shard) {
    return exclusive != 0 || (int) INTS.getVolatile(held, shard) != 0;
  }

  /** Whether the exclusive lock is held. This is for assertions. */
  public boolean areAllLocked() {
    return exclusive != 0;
  }

  private boolean areAllFree() {
    boolean free = Arrays.equals(held, noneHeld);
    VarHandle.acquireFence();
    return free;
  }

  private void await(BooleanSupplier attempt, boolean givesUp) {
    for (int spins = 0; spins < SPINS && !busy; spins++) {
      if (attempt.getAsBoolean()) {
        return;
      }
      Thread.onSpinWait();
    }
    sleepers.incrementAndGet();
    try {
      while (!attempt.getAsBoolean()) {
        if (givesUp && busy) {
          throw new BusyException();
        }
        LockSupport.parkNanos(SLEEP_NANOS);
      }
    } finally {
      sleepers.decrementAndGet();
    }
  }
}
