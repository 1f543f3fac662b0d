package io.roostkv.server.keyspace;

import io.roostkv.hashing.memory.OutOfPagesException;
import java.util.Comparator;
import java.util.PriorityQueue;
import java.util.Queue;

/**
 * Background work, in slices of about a millisecond: removing expired keys that nobody asks for,
 * and rebuilding shards for a live switch.
 *
 * <p>Each slice serves the shards that are furthest behind. During a switch, and while sweeps find
 * much to remove, upkeep takes up to a quarter of one thread's time; otherwise about a hundredth.
 */
public final class Upkeep {
  private static final long SLICE_NANOS = 1_000_000;
  private static final long IDLE_PAUSE_NANOS = 100_000_000;
  private static final int BUSY_REST_PER_WORK = 3;
  private static final int IDLE_REST_PER_WORK = 100;
  private static final int BUSY_IF_ONE_KEY_IN = 10;

  private final Keyspace keyspace;
  private final Access access;
  private long examined;
  private long expired;
  private boolean switched;

  public Upkeep(Keyspace keyspace) {
    this.keyspace = keyspace;
    this.access = keyspace.newAccess();
  }

  /** Does one slice, and returns the nanoseconds to wait before the next. */
  public long runSlice() {
    long start = System.nanoTime();
    examined = 0;
    expired = 0;
    switched = false;
    Queue<Due> due = overdueShards();
    while (!due.isEmpty()) {
      Due next = due.remove();
      access.withShard(next.index, () -> serve(next.shard));
      if (System.nanoTime() - start > SLICE_NANOS) {
        break;
      }
    }
    access.finish();
    long workedNanos = System.nanoTime() - start;
    boolean busy = !due.isEmpty() && (switched || expired * BUSY_IF_ONE_KEY_IN >= examined);
    return busy
        ? BUSY_REST_PER_WORK * workedNanos
        : Math.max(IDLE_PAUSE_NANOS, IDLE_REST_PER_WORK * Math.min(workedNanos, 10 * SLICE_NANOS));
  }

  private Shard serve(Shard shard) {
    examined += shard.size();
    if (shard.records().deadlines().earliestMillis() < access.nowMillis()) {
      expired += access.sweep(shard);
    }
    try {
      switched |= shard.isPending();
      shard.catchUp();
    } catch (OutOfPagesException e) {
      switched = false; // The shard stays pending, and there is no hurry until pages are free.
    }
    return shard;
  }

  /** Reads without locks: a stale answer only puts a shard off to the next slice. */
  private Queue<Due> overdueShards() {
    Queue<Due> due = new PriorityQueue<>(Comparator.comparingLong(Due::sinceMillis));
    for (int database = 0; database < Keyspace.DATABASES; database++) {
      Shard[] shards = keyspace.shardsIfUsed(database);
      for (int index = 0; index < shards.length; index++) {
        long earliest = shards[index].records().deadlines().earliestMillis();
        if (shards[index].isPending()) {
          // A switch ends, while expiry may never, so the switch goes first.
          due.add(new Due(shards[index], index, Long.MIN_VALUE));
        } else if (earliest < access.nowMillis()) {
          due.add(new Due(shards[index], index, earliest));
        }
      }
    }
    return due;
  }

  private record Due(Shard shard, int index, long sinceMillis) {}
}
