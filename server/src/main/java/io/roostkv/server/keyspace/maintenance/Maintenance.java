package io.roostkv.server.keyspace.maintenance;

import io.roostkv.hashing.memory.OutOfPagesException;
import io.roostkv.server.keyspace.KeyEvent;
import io.roostkv.server.keyspace.Keyspace;
import io.roostkv.server.keyspace.KeyspaceSession;
import io.roostkv.server.keyspace.Propagator;
import io.roostkv.server.shard.Shard;
import java.util.Comparator;
import java.util.PriorityQueue;
import java.util.Queue;
import java.util.function.BooleanSupplier;

/**
 * Background work, in slices of about a millisecond: rebuilding shards for a live switch, removing
 * expired keys that nobody asks for, evicting down to a lowered limit, and giving memory back.
 *
 * <p>Each slice serves the shards that are furthest behind. While there is much to do, maintenance
 * takes up to a quarter of one thread's time; otherwise about a hundredth.
 */
public final class Maintenance {
  private static final long SLICE_NANOS = 1_000_000;
  private static final long IDLE_PAUSE_NANOS = 100_000_000;
  private static final int BUSY_REST_PER_WORK = 3;
  private static final int IDLE_REST_PER_WORK = 100;
  private static final int BUSY_IF_ONE_KEY_IN = 10;

  private record Due(int database, int index, long sinceMillis) {}

  private final Keyspace keyspace;
  private final Evictor evictor;
  private final KeyspaceSession session;
  private final MemoryReclaimer reclaimer;
  private long examined;
  private long expired;
  private boolean switched;

  public Maintenance(Keyspace keyspace, Evictor evictor, Propagator propagator) {
    this.evictor = evictor;
    this.keyspace = keyspace;
    this.session = keyspace.newSession(propagator);
    this.reclaimer = new MemoryReclaimer(keyspace, session);
  }

  /** Does one slice, and returns the nanoseconds to wait before the next. */
  public long runSlice() {
    long start = System.nanoTime();
    keyspace.usage().setTime(session.nowMillis());
    evictor.updateAllowance();
    examined = 0;
    expired = 0;
    switched = false;
    Queue<Due> due = overdueShards();
    boolean behind = repeat(() -> !due.isEmpty() && serve(due.remove()));
    boolean busy = behind && (switched || expired * BUSY_IF_ONE_KEY_IN >= examined);
    busy |= repeat(() -> !evictor.hasRoom(0) && evictor.makeRoom(session, 0));
    busy |= repeat(reclaimer::step);
    session.finish();
    long workedNanos = System.nanoTime() - start;
    return busy
        ? BUSY_REST_PER_WORK * workedNanos
        : Math.max(IDLE_PAUSE_NANOS, IDLE_REST_PER_WORK * Math.min(workedNanos, 10 * SLICE_NANOS));
  }

  /** Takes steps while they find work, and tells whether time ran out first. */
  private static boolean repeat(BooleanSupplier step) {
    long start = System.nanoTime();
    while (step.getAsBoolean()) {
      if (System.nanoTime() - start > SLICE_NANOS) {
        return true;
      }
    }
    return false;
  }

  private boolean serve(Due due) {
    return session.withShard(
        due.index,
        () -> {
          Shard shard = keyspace.shards(due.database)[due.index];
          examined += shard.size();
          if (hasExpiredKeys(shard)) {
            expired += removeExpired(due);
          }
          try {
            switched |= shard.isPending();
            shard.applyPendingSwitch();
          } catch (OutOfPagesException e) {
            // The shard stays pending, and there is no hurry until pages are free.
            switched = false;
          }
          return true;
        });
  }

  private int removeExpired(Due due) {
    int removed =
        session.removeIf(
            due.database,
            due.index,
            KeyEvent.EXPIRED,
            record -> record.isExpired(session.nowMillis()));
    keyspace.countExpired(removed);
    return removed;
  }

  /** Reads without locks: a stale answer only puts a shard off to the next slice. */
  private Queue<Due> overdueShards() {
    Queue<Due> due = new PriorityQueue<>(Comparator.comparingLong(Due::sinceMillis));
    for (int database = 0; database < Keyspace.DATABASES; database++) {
      Shard[] shards = keyspace.shardsIfUsed(database);
      for (int index = 0; index < shards.length; index++) {
        if (shards[index].isPending()) {
          // A switch ends, while expiry may never, so the switch goes first.
          due.add(new Due(database, index, Long.MIN_VALUE));
        } else if (hasExpiredKeys(shards[index])) {
          due.add(new Due(database, index, shards[index].records().deadlines().earliestMillis()));
        }
      }
    }
    return due;
  }

  private boolean hasExpiredKeys(Shard shard) {
    return !keyspace.isReplica()
        && shard.records().deadlines().earliestMillis() < session.nowMillis();
  }
}
