package io.roostkv.server.keyspace;

import io.roostkv.server.keyspace.EvictionPolicy.Order;
import io.roostkv.server.shard.RecordView;
import java.util.OptionalInt;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.atomic.AtomicInteger;
import org.jspecify.annotations.Nullable;

/**
 * Gives each record its 16-bit usage stamp, and ranks records by it for eviction.
 *
 * <p>For LRU the stamp is a reading of a logical clock, which ticks 1,024 times in the time that it
 * takes to create as many keys as the keyspace holds. So its resolution suits a cache that turns
 * over in a second as well as one that takes a month. It also ticks each minute, for OBJECT
 * IDLETIME.
 *
 * <p>For LFU the stamp is, as in Redis, the minute of the last use and a logarithmic counter that
 * loses one for each idle minute.
 */
public final class LruLfuClock {
  private static final int TICKS_PER_TURNOVER = 1024;
  private static final int BYTE = 0xff;
  private static final int FIRST_COUNT = 5; // So that a new key is not the very next to go.
  private static final int LOG_FACTOR = 10;
  private static final long FAR_MILLIS = 1L << 46;

  private final AtomicInteger ticks = new AtomicInteger();
  private volatile Order order = Order.NONE;
  private volatile int minute;
  private volatile long nowSeconds;
  // Under LRU: for each stamp, the low bits of the second in which the clock left it.
  private volatile int @Nullable [] leftAt;

  public void follow(EvictionPolicy policy) {
    if (policy.order == Order.LEAST_RECENT && leftAt == null) {
      leftAt = new int[Character.MAX_VALUE + 1];
    }
    order = policy.order;
  }

  public void setTime(long nowMillis) {
    int next = (int) (nowMillis / 60_000) & BYTE;
    nowSeconds = nowMillis / 1000;
    if (next != minute && order == Order.LEAST_RECENT) {
      tick();
    }
    minute = next;
  }

  /** The least time for which a key with this stamp has been unused. Only LRU knows it. */
  OptionalInt idleSeconds(char stamp) {
    int[] times = leftAt;
    if (times == null || order != Order.LEAST_RECENT) {
      return OptionalInt.empty();
    }
    return OptionalInt.of(
        stamp == (char) ticks.get() || times[stamp] == 0
            ? 0
            : Math.max(0, (int) nowSeconds - times[stamp]));
  }

  private void tick() {
    char left = (char) ticks.getAndIncrement();
    int[] times = leftAt;
    if (times != null) {
      times[left] = (int) nowSeconds;
    }
  }

  /** Whether reads must leave a trace. */
  boolean isTracked() {
    return order == Order.LEAST_RECENT || order == Order.LEAST_FREQUENT;
  }

  /** Counts a thread's new keys in a keyspace of about {@code keys}, and returns its new count. */
  int created(int sinceTick, long keys) {
    if (sinceTick < keys / TICKS_PER_TURNOVER) {
      return sinceTick + 1;
    }
    tick();
    return 1;
  }

  OptionalInt frequency(char stamp) {
    return order == Order.LEAST_FREQUENT ? OptionalInt.of(count(stamp)) : OptionalInt.empty();
  }

  char initialStamp() {
    return (char) (order == Order.LEAST_FREQUENT ? minute << Byte.SIZE | FIRST_COUNT : ticks.get());
  }

  char onAccess(char stamp) {
    if (order != Order.LEAST_FREQUENT) {
      return initialStamp();
    }
    int count = count(stamp);
    boolean rises =
        count < BYTE
            && ThreadLocalRandom.current()
                    .nextInt(Math.max(0, count - FIRST_COUNT) * LOG_FACTOR + 1)
                == 0;
    return (char) (minute << Byte.SIZE | (rises ? count + 1 : count));
  }

  /** The higher, the sooner the key should go. Its low bits are random, to break ties. */
  public long evictionScore(RecordView record) {
    long rank =
        switch (order) {
          case LEAST_RECENT -> (char) (ticks.get() - record.stamp());
          case LEAST_FREQUENT -> BYTE - count(record.stamp());
          case SOONEST_DEADLINE -> FAR_MILLIS - Math.min(FAR_MILLIS, record.deadlineMillis());
          case RANDOM, NONE -> 0;
        };
    return rank << Character.SIZE | (char) ThreadLocalRandom.current().nextInt();
  }

  private int count(char stamp) {
    return Math.max(0, (stamp & BYTE) - ((minute - (stamp >> Byte.SIZE)) & BYTE));
  }
}
