package io.roostkv.stress;

import static org.openjdk.jcstress.annotations.Expect.ACCEPTABLE;

import io.roostkv.server.keyspace.lock.LockSet;
import io.roostkv.server.keyspace.lock.ShardLocks;
import org.openjdk.jcstress.annotations.Actor;
import org.openjdk.jcstress.annotations.JCStressMeta;
import org.openjdk.jcstress.annotations.JCStressTest;
import org.openjdk.jcstress.annotations.Outcome;
import org.openjdk.jcstress.annotations.State;
import org.openjdk.jcstress.infra.results.II_Result;
import org.openjdk.jcstress.infra.results.JJ_Result;
import org.openjdk.jcstress.infra.results.ZZ_Result;

/**
 * Two threads take locks that must exclude each other, and raise a plain counter under them.
 * jcstress forbids every outcome that is not listed, and reports a deadlock as a timeout.
 */
@Outcome(
    id = {"1, 2", "2, 1"},
    expect = ACCEPTABLE,
    desc = "One ran after the other.")
public final class LockStress {
  private LockStress() {}

  static class Counter {
    final ShardLocks locks = new ShardLocks(2);
    final LockSet first = new LockSet(locks);
    final LockSet second = new LockSet(locks);
    private int count;

    static void lockBoth(LockSet set) {
      set.want(1);
      set.want(0);
      set.lock();
    }

    /** As a command does whose key is not in its first candidate shard. */
    static void lockBothFromAbove(LockSet set) {
      set.lockOne(1);
      if (!set.tryLockFurther(0)) {
        set.unlock();
        lockBoth(set);
      }
    }

    int countAndUnlock(LockSet held) {
      int counted = ++count;
      held.unlock();
      return counted;
    }
  }

  /** Both take the same lock as their first. */
  @JCStressTest
  @JCStressMeta(LockStress.class)
  @State
  public static class OneShard extends Counter {
    @Actor
    public void first(II_Result result) {
      first.lockOne(0);
      result.r1 = countAndUnlock(first);
    }

    @Actor
    public void second(II_Result result) {
      second.lockOne(0);
      result.r2 = countAndUnlock(second);
    }
  }

  /** One thread's second lock is the other's first. */
  @JCStressTest
  @JCStressMeta(LockStress.class)
  @State
  public static class FurtherShard extends Counter {
    @Actor
    public void first(II_Result result) {
      lockBoth(first);
      result.r1 = countAndUnlock(first);
    }

    @Actor
    public void second(II_Result result) {
      second.lockOne(1);
      result.r2 = countAndUnlock(second);
    }
  }

  /** One thread tries a lower lock after a higher one, while the other takes both in order. */
  @JCStressTest
  @JCStressMeta(LockStress.class)
  @State
  public static class OutOfOrder extends Counter {
    @Actor
    public void first(II_Result result) {
      lockBothFromAbove(first);
      result.r1 = countAndUnlock(first);
    }

    @Actor
    public void second(II_Result result) {
      lockBoth(second);
      result.r2 = countAndUnlock(second);
    }
  }

  /** The lock that is tried out of order is the only one that the other thread takes. */
  @JCStressTest
  @JCStressMeta(LockStress.class)
  @State
  public static class OutOfOrderAndOneShard extends Counter {
    @Actor
    public void first(II_Result result) {
      lockBothFromAbove(first);
      result.r1 = countAndUnlock(first);
    }

    @Actor
    public void second(II_Result result) {
      second.lockOne(0);
      result.r2 = countAndUnlock(second);
    }
  }

  /** Each writes its own word and then reads the other's, so both need a full fence. */
  @JCStressTest
  @JCStressMeta(LockStress.class)
  @State
  public static class ExclusiveAndShard extends Counter {
    @Actor
    public void first(II_Result result) {
      first.lockAll();
      result.r1 = countAndUnlock(first);
    }

    @Actor
    public void second(II_Result result) {
      second.lockOne(1);
      result.r2 = countAndUnlock(second);
    }
  }

  /** The second of the two locks is taken without a look at the exclusive flag. */
  @JCStressTest
  @JCStressMeta(LockStress.class)
  @State
  public static class ExclusiveAndTwoShards extends Counter {
    @Actor
    public void first(II_Result result) {
      first.lockAll();
      result.r1 = countAndUnlock(first);
    }

    @Actor
    public void second(II_Result result) {
      lockBothFromAbove(second);
      result.r2 = countAndUnlock(second);
    }
  }

  /** Both raise the exclusive flag. */
  @JCStressTest
  @JCStressMeta(LockStress.class)
  @State
  public static class TwoExclusive extends Counter {
    @Actor
    public void first(II_Result result) {
      first.lockAll();
      result.r1 = countAndUnlock(first);
    }

    @Actor
    public void second(II_Result result) {
      second.lockAll();
      result.r2 = countAndUnlock(second);
    }
  }

  /** What was read without a lock is still true under it, if the shard's version is the same. */
  @JCStressTest
  @Outcome(
      id = {"true, true", "false, true", "false, false"},
      expect = ACCEPTABLE,
      desc = "The version has changed, or the data has not.")
  @State
  public static class Version extends Counter {
    private long data;

    @Actor
    public void writer() {
      first.lockOne(0);
      data++;
      first.unlock();
      first.lockAll();
      data++;
      first.unlock();
    }

    @Actor
    public void reader(ZZ_Result result) {
      long exclusiveVersion = locks.exclusiveVersion();
      long version = locks.version(0);
      long seen = data;
      second.lockOne(0);
      result.r1 = locks.hasSameLayout(0, version, exclusiveVersion);
      result.r2 = data == seen;
      second.unlock();
    }
  }

  /** What was read with no lock at all is of one instant, if the shard's version is the same. */
  @JCStressTest
  @Outcome(
      id = {"true, true", "false, true", "false, false"},
      expect = ACCEPTABLE,
      desc = "The version has changed, or the read was not torn.")
  @State
  public static class VersionWithoutLock extends Counter {
    private int left;
    private int right;

    @Actor
    public void writer() {
      first.lockOne(0);
      left++;
      right++;
      first.unlock();
      first.lockAll();
      left++;
      right++;
      first.unlock();
    }

    @Actor
    public void reader(ZZ_Result result) {
      long exclusiveVersion = locks.exclusiveVersion();
      long version = locks.version(0);
      result.r2 = left == right;
      result.r1 = locks.isUnchanged(0, version, exclusiveVersion);
    }
  }

  /** Whoever sees a write also finds its journal position, which its reply has to wait for. */
  @JCStressTest
  @Outcome(
      id = {"0, 0", "1, 7"},
      expect = ACCEPTABLE,
      desc = "Neither, or both.")
  @State
  public static class JournalPosition extends Counter {
    private long data;

    @Actor
    public void writer() {
      first.lockAll();
      data = 1;
      first.markWritten(7);
      first.unlock();
    }

    @Actor
    public void reader(JJ_Result result) {
      second.lockOne(0);
      result.r1 = data;
      result.r2 = second.latestWrite();
      second.unlock();
    }
  }
}
