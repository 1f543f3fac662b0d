package io.roostkv.server.keyspace.lock;

import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLongFieldUpdater;
import java.util.concurrent.locks.LockSupport;
import java.util.function.BooleanSupplier;

/**
 * One lock for each shard index, which covers that shard in every database, and one exclusive lock
 * that stands for all of them. Threads take them through a {@link LockSet}.
 *
 * <p>Layout: each lock has a cache line, with its version and the journal position of its latest
 * write. As in a seqlock, the version is odd while the lock is held. So a thread can read without
 * the lock, and learn afterwards whether anything has changed. The version's upper bits count only
 * the holders that may have added, moved or removed a record, so an address that was found earlier
 * outlives reads and writes in place.
 *
 * <p>A thread waits for several locks only in rising order, so there is no deadlock. Locks are
 * usually held for well under a microsecond: a waiter spins, and sleeps only behind a rebuild, a
 * script or a command on the whole keyspace. A sleeper wakes by itself and polls, so unlocking is a
 * plain store.
 *
 * <p>The exclusive lock works as in Dekker's algorithm. Its owner raises a flag and then waits
 * until no thread is active. Any other thread marks itself active, takes its first lock, and backs
 * off if the flag is up. So the exclusive lock costs one read for each thread, however many shards
 * there are.
 */
public final class ShardLocks {
  /** A version that no check accepts. */
  public static final long NO_VERSION = -1;

  private static final int SPINS = 1000;
  private static final long SLEEP_NANOS = 20_000;
  private static final long TURN_NANOS = 200_000;
  private static final int LONGS_PER_LINE = 8;
  private static final int LATEST_WRITE = 1;
  private static final int LAYOUT_SHIFT = 16;
  private static final VarHandle LONGS = MethodHandles.arrayElementVarHandle(long[].class);
  private static final AtomicLongFieldUpdater<ShardLocks> EXCLUSIVE =
      AtomicLongFieldUpdater.newUpdater(ShardLocks.class, "exclusive");

  private final long[] lines;
  private final List<LockSet> users = new CopyOnWriteArrayList<>();
  private final AtomicInteger sleepers = new AtomicInteger();
  // The exclusive lock's version, whose lowest bit is the flag.
  private volatile long exclusive;
  private volatile boolean busy;
  private long latestExclusiveWrite;

  public ShardLocks(int count) {
    lines = new long[count * LONGS_PER_LINE];
  }

  /** While this is set, threads that may give up do so instead of waiting. */
  public void setBusy(boolean busy) {
    this.busy = busy;
  }

  /** The version of the exclusive lock, to be read before any data that it is to vouch for. */
  public long exclusiveVersion() {
    return exclusive;
  }

  /** The version of a shard's lock, to be read before any data that it is to vouch for. */
  public long version(int shard) {
    return (long) LONGS.getAcquire(lines, shard * LONGS_PER_LINE);
  }

  /** Whether nobody has held a shard's lock since these versions were read. */
  public boolean isUnchanged(int shard, long version, long exclusiveVersion) {
    VarHandle.acquireFence();
    return version(shard) == version && wereFree(version, exclusiveVersion);
  }

  /**
   * Whether a shard has the same records in the same places as when these versions were read. It
   * needs that shard's lock. The lock may have been held back then, because a holder that changed
   * the layout has counted that by now.
   */
  public boolean hasSameLayout(int shard, long version, long exclusiveVersion) {
    return lines[shard * LONGS_PER_LINE] >>> LAYOUT_SHIFT == version >>> LAYOUT_SHIFT
        && wereFree(0, exclusiveVersion);
  }

  /**
   * The journal position of the latest write under a shard's lock. It needs that lock, or a check
   * of its version afterwards.
   */
  public long latestWrite(int shard) {
    return Math.max(lines[shard * LONGS_PER_LINE + LATEST_WRITE], latestExclusiveWrite);
  }

  /** Whether the exclusive lock is held. */
  public boolean areAllLocked() {
    return isHeld(exclusive);
  }

  int count() {
    return lines.length / LONGS_PER_LINE;
  }

  /** The sets that are open, each of which the exclusive lock has to look at. */
  int users() {
    return users.size();
  }

  void add(LockSet user) {
    users.add(user);
  }

  void remove(LockSet user) {
    users.remove(user);
  }

  /** Takes a shard's lock if it is free, whatever the exclusive flag says. */
  boolean tryLock(int shard) {
    long version = version(shard);
    return !isHeld(version)
        && LONGS.compareAndSet(lines, shard * LONGS_PER_LINE, version, version + 1);
  }

  void unlock(int shard, boolean keptLayout) {
    long next = lines[shard * LONGS_PER_LINE] + 1 + (keptLayout ? 0 : 1 << LAYOUT_SHIFT);
    LONGS.setRelease(lines, shard * LONGS_PER_LINE, next);
  }

  void lockAll(boolean givesUp) {
    if (sleepers.get() > 0) {
      // Give the sleeping threads a turn. Otherwise one long script after another could starve
      // them.
      LockSupport.parkNanos(TURN_NANOS);
    }
    if (!tryRaiseFlag()) {
      await(this::tryRaiseFlag, givesUp);
    }
    try {
      if (!isNobodyActive()) {
        await(this::isNobodyActive, givesUp);
      }
    } catch (BusyException e) {
      unlockAll();
      throw e;
    }
  }

  void unlockAll() {
    EXCLUSIVE.lazySet(this, exclusive + 1);
  }

  void setLatestWrite(int shard, long position) {
    assert isHeld(version(shard));
    lines[shard * LONGS_PER_LINE + LATEST_WRITE] = position;
  }

  void setLatestWriteOfAll(long position) {
    assert areAllLocked();
    latestExclusiveWrite = position;
  }

  /** Repeats {@code attempt} until it succeeds. */
  void await(BooleanSupplier attempt, boolean givesUp) {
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

  private boolean wereFree(long version, long exclusiveVersion) {
    return exclusive == exclusiveVersion && !isHeld(version | exclusiveVersion);
  }

  private boolean tryRaiseFlag() {
    long version = exclusive;
    return !isHeld(version) && EXCLUSIVE.compareAndSet(this, version, version + 1);
  }

  private boolean isNobodyActive() {
    for (LockSet user : users) {
      if (user.isActive()) {
        return false;
      }
    }
    return true;
  }

  private static boolean isHeld(long version) {
    return (version & 1) != 0;
  }
}
