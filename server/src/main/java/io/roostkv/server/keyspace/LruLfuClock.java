package io.roostkv.server.keyspace;

import io.roostkv.server.keyspace.EvictionPolicy.Order;
import io.roostkv.server.shard.RecordView;
import java.util.OptionalInt;
import java.util.OptionalLong;
import java.util.concurrent.ThreadLocalRandom;

/**
 * Gives each record its 16-bit usage stamp, and ranks records by it for eviction.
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
 * <p>The clock ticks each second. Under LRU it also ticks 1,024 times in the time that it takes to
 * create as many keys as the keyspace holds, so its resolution suits a cache that turns over in a
 * second too. A use stores the tick, and maintenance {@link #aged ages} a stamp into the second
 * form before the ticks wrap round.
 */
public final class LruLfuClock {
  private static final int AGED = 1 << 15;
  private static final int MASK = AGED - 1;
  // A sweep starts this often, and ages the stamps that are this old. That leaves it half of the
  // clock's range to finish in.
  private static final int TICKS_PER_SWEEP = AGED / 4;
  private static final int PERIOD_SECONDS = 600;
  private static final int TICKS_PER_TURNOVER = 1024;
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

  /** The clock starts with a past of one tick a second, so that RESTORE can name those seconds. */
  LruLfuClock(long nowMillis) {
    for (int back = TICKS_PER_SWEEP - 1; back >= 0; back--) {
      setTime(nowMillis - 1000L * back);
    }
  }

  public void follow(EvictionPolicy policy) {
    order = policy.order;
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
  OptionalLong idleSeconds(char stamp) {
    return order == Order.LEAST_FREQUENT
        ? OptionalLong.empty()
        : OptionalLong.of(
            Math.max(0, stamp < AGED ? nowSeconds - secondOf(stamp) : agedSeconds(stamp)));
  }

  OptionalInt frequency(char stamp) {
    return order == Order.LEAST_FREQUENT ? OptionalInt.of(count(stamp)) : OptionalInt.empty();
  }

  /**
   * Counts a new key in a keyspace of about {@code keys}, and ticks the clock if that is due. The
   * thread passes in how many keys it has created since its last tick, and gets the new count back.
   */
  int created(int sinceTick, long keys) {
    if (order != Order.LEAST_RECENT) {
      return 0;
    } else if (sinceTick < keys / TICKS_PER_TURNOVER) {
      return sinceTick + 1;
    }
    tick();
    return 1;
  }

  char initialStamp() {
    return (char)
        (order == Order.LEAST_FREQUENT ? minute << Byte.SIZE | FIRST_COUNT : ticks & MASK);
  }

  /** Whether a use is sure to leave this stamp as it is. */
  boolean isCurrent(char stamp) {
    return stamp == (ticks & MASK) && order != Order.LEAST_FREQUENT;
  }

  char onAccess(char stamp) {
    return order == Order.LEAST_FREQUENT ? countUse(stamp) : (char) (ticks & MASK);
  }

  /** The stamp of a key that has been idle for this long. Under LFU it is {@code stamp}. */
  char withIdleSeconds(char stamp, long idleSeconds) {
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

  /** The stamp of a key with this LFU counter. Under other policies it is {@code stamp}. */
  char withFrequency(char stamp, int count) {
    return order == Order.LEAST_FREQUENT ? (char) (minute << Byte.SIZE | count) : stamp;
  }

  /** A key's rank for eviction, where the highest goes first. Random low bits break ties. */
  public long evictionScore(RecordView record) {
    char stamp = record.stamp();
    long rank =
        switch (order) {
          case LEAST_RECENT -> stamp < AGED ? ticksSince(stamp) : AGED + periodsSince(stamp);
          case LEAST_FREQUENT -> BYTE - count(stamp);
          case SOONEST_DEADLINE -> FAR_MILLIS - Math.min(FAR_MILLIS, record.deadlineMillis());
          case RANDOM, NONE -> 0;
        };
    return rank << Character.SIZE | (char) ThreadLocalRandom.current().nextInt();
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
