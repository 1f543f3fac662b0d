package io.roostkv.server.keyspace.policy;

import io.roostkv.hashing.Bits;
import io.roostkv.server.keyspace.policy.EvictionPolicy.Order;
import io.roostkv.server.shard.EvictionQueue;
import io.roostkv.server.shard.RecordView;
import java.util.OptionalInt;
import java.util.OptionalLong;
import java.util.concurrent.ThreadLocalRandom;

/**
 * Keeps each record's 16-bit stamp and its count of uses, and ranks records by them. The stamp is
 * what OBJECT IDLETIME and FREQ report.
 *
 * <p>Under an LFU policy the stamp is, as in Redis, the minute of the last use and a logarithmic
 * counter that loses one for each idle minute. Under all others it is the time of the last use, in
 * one of two forms:
 *
 * <pre>
 * 0 ttttttttttttttt   a tick of a logical clock, whose second a table gives
 * 1 ppppppppppppppp   a period of ten minutes, modulo 227 days
 * </pre>
 *
 * <p>The clock ticks each second. A use stores the tick, and maintenance {@link #aged ages} a stamp
 * into the second form before the ticks wrap round.
 */
public final class LruLfuClock {
  private static final int AGED = 1 << 15;
  private static final int MASK = AGED - 1;
  // A sweep starts this often, and ages the stamps that are this old. That leaves it half of the
  // clock's range to finish in.
  private static final int TICKS_PER_SWEEP = AGED / 4;
  private static final int PERIOD_SECONDS = 600;

  private static final int BYTE = 0xff;
  private static final int FIRST_COUNT = 5; // So that a new key is not the very next to go.
  private static final int LOG_FACTOR = 10;
  private static final long FAR_MILLIS = 1L << 46;

  // For each tick, the second in which it began, unsigned. It is written before the tick is seen.
  private final int[] seconds = new int[AGED];
  private volatile int ticks;
  private volatile long nowSeconds;
  private volatile int minute;
  private volatile Order order = Order.NONE;
  private volatile int maxUses = 1;

  /** The clock starts with a past of one tick a second, so that RESTORE can name those seconds. */
  public LruLfuClock(long nowMillis) {
    for (int back = TICKS_PER_SWEEP - 1; back >= 0; back--) {
      setTime(nowMillis - 1000L * back);
    }
  }

  public void follow(EvictionPolicy policy) {
    order = policy.order;
    maxUses = policy.maxUses();
  }

  public synchronized void setTime(long nowMillis) {
    if (nowMillis / 1000 != nowSeconds) {
      nowSeconds = nowMillis / 1000;
      minute = (int) (nowSeconds / 60) & BYTE;
      tick();
    }
  }

  /** A number that changes whenever all stamps are due to be {@link #aged}. */
  public int sweep() {
    return ticks / TICKS_PER_SWEEP;
  }

  /** The same time of use, in the form that lasts, if the stamp is old enough to need that. */
  public char aged(char stamp) {
    return order == Order.LEAST_FREQUENT || stamp >= AGED || ticksSince(stamp) < TICKS_PER_SWEEP
        ? stamp
        : stampOfPeriod(secondOf(stamp));
  }

  /** For how long a key with this stamp has been unused. It is empty under an LFU policy. */
  public OptionalLong idleSeconds(char stamp) {
    return order == Order.LEAST_FREQUENT
        ? OptionalLong.empty()
        : OptionalLong.of(
            Math.max(0, stamp < AGED ? nowSeconds - secondOf(stamp) : agedSeconds(stamp)));
  }

  public OptionalInt frequency(char stamp) {
    return order == Order.LEAST_FREQUENT ? OptionalInt.of(count(stamp)) : OptionalInt.empty();
  }

  public char initialStamp() {
    return (char)
        (order == Order.LEAST_FREQUENT ? minute << Byte.SIZE | FIRST_COUNT : ticks & MASK);
  }

  /** Whether a use is sure to change nothing in a record with this stamp and count. */
  public boolean isCurrent(char stamp, int uses) {
    return stamp == (ticks & MASK) && uses > 0 && order != Order.LEAST_FREQUENT;
  }

  /**
   * Notes a use. Uses are counted under every policy, so that one which is chosen later has
   * something to go by.
   */
  public void noteUse(RecordView record, boolean isWrite) {
    record.setStamp(
        order == Order.LEAST_FREQUENT ? countUse(record.stamp()) : (char) (ticks & MASK));
    if (!(isWrite && isBeingBuilt(record))) {
      record.setUses(Math.min(record.uses() + 1, maxUses));
    }
  }

  /**
   * A key is often made by several commands, such as HSET and then EXPIRE. Those show no demand for
   * it, and counting them would let a scan through probation. After about a dozen they do count.
   */
  private boolean isBeingBuilt(RecordView record) {
    return record.queue() == EvictionQueue.PROBATION
        && count(record.stamp()) <= FIRST_COUNT + 1
        && record.isNewest();
  }

  /** The ticks since a key was used, if the policy goes by that. Otherwise it is 0. */
  public long idleTicks(RecordView record) {
    if (order != Order.LEAST_RECENT) {
      return 0;
    }
    char stamp = record.stamp();
    return stamp < AGED ? ticksSince(stamp) : Math.max(TICKS_PER_SWEEP, agedSeconds(stamp));
  }

  /** The stamp of a key that has been idle for this long. Under LFU it is {@code stamp}. */
  public char withIdleSeconds(char stamp, long idleSeconds) {
    if (order == Order.LEAST_FREQUENT) {
      return stamp;
    }
    long second = nowSeconds - Math.min(idleSeconds, (MASK - 1L) * PERIOD_SECONDS);
    for (int back = 0; back < TICKS_PER_SWEEP; back++) {
      char earlier = (char) ((ticks - back) & MASK);
      if (secondOf(earlier) <= second) {
        return earlier;
      }
    }
    return stampOfPeriod(second);
  }

  /** Gives a key this LFU counter, and the uses that it stands for. Other policies ignore it. */
  public void setFrequency(RecordView record, int count) {
    if (order == Order.LEAST_FREQUENT) {
      record.setStamp((char) (minute << Byte.SIZE | count));
      record.setUses(Math.max(0, Math.min(count - FIRST_COUNT, maxUses)));
    }
  }

  /** A key's rank for eviction, where the highest goes first. Scattered low bits break ties. */
  public long evictionScore(RecordView record) {
    int unused = RecordView.MAX_USES - record.uses();
    long rank =
        switch (order) {
          case LEAST_RECENT -> idleTicks(record) * (RecordView.MAX_USES + 1) + unused;
          case LEAST_FREQUENT -> (long) unused << Byte.SIZE | (BYTE - count(record.stamp()));
          case SOONEST_DEADLINE -> FAR_MILLIS - Math.min(FAR_MILLIS, record.deadlineMillis());
          case RANDOM, NONE -> 0;
        };
    return rank << Character.SIZE | (char) Bits.mix(record.address());
  }

  private synchronized void tick() {
    int next = ticks + 1;
    seconds[next & MASK] = (int) nowSeconds;
    ticks = next;
  }

  private int ticksSince(char stamp) {
    return (ticks - stamp) & MASK;
  }

  private long secondOf(char tick) {
    return Integer.toUnsignedLong(seconds[tick]);
  }

  private static char stampOfPeriod(long second) {
    return (char) (AGED | (Math.floorDiv(second, PERIOD_SECONDS) & MASK));
  }

  private long periodsSince(char stamp) {
    return (nowSeconds / PERIOD_SECONDS - stamp) & MASK;
  }

  /**
   * The age of a stamp in the second form. It is counted from the start of the stamp's period, so
   * it is never too low.
   */
  private long agedSeconds(char stamp) {
    return periodsSince(stamp) * PERIOD_SECONDS + nowSeconds % PERIOD_SECONDS;
  }

  private char countUse(char stamp) {
    int count = count(stamp);
    boolean rises =
        count < BYTE
            && ThreadLocalRandom.current()
                    .nextInt(Math.max(0, count - FIRST_COUNT) * LOG_FACTOR + 1)
                == 0;
    return (char) (minute << Byte.SIZE | (rises ? count + 1 : count));
  }

  private int count(char stamp) {
    return Math.max(0, (stamp & BYTE) - ((minute - (stamp >> Byte.SIZE)) & BYTE));
  }
}
