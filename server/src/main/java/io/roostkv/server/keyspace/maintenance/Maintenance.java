package io.roostkv.server.keyspace.maintenance;

import io.roostkv.hashing.memory.OutOfPagesException;
import io.roostkv.server.keyspace.Entry;
import io.roostkv.server.keyspace.Keyspace;
import io.roostkv.server.keyspace.KeyspaceSession;
import io.roostkv.server.keyspace.Propagator;
import io.roostkv.server.keyspace.lock.BusyException;
import io.roostkv.server.shard.Key;
import io.roostkv.server.shard.Segment;
import java.util.ArrayDeque;
import java.util.Comparator;
import java.util.PriorityQueue;
import java.util.Queue;
import java.util.function.BooleanSupplier;

/**
 * Background work, in slices of about a millisecond: rebuilding segments for a live switch,
 * auditing and healing flooded ones, merging sparse ones, removing expired keys and fields that
 * nobody asks for, evicting down to a lowered limit, ageing usage stamps, and giving memory back.
 *
 * <p>Each slice looks at a few thousand segments, and serves those that are furthest behind. While
 * there is much to do, maintenance takes up to a quarter of its thread's time; otherwise about a
 * hundredth.
 */
public final class Maintenance implements AutoCloseable {
  private static final long SLICE_NANOS = 1_000_000;
  private static final long IDLE_PAUSE_NANOS = 100_000_000;
  private static final int BUSY_REST_PER_WORK = 3;
  private static final int IDLE_REST_PER_WORK = 100;
  private static final int BUSY_IF_ONE_KEY_IN = 10;

  private static final int MAX_SEGMENTS_PER_SLICE = 4096;
  private static final int MAX_DUE_HASHES = 4096;

  private record DueHash(int database, Key key) {}

  private record Due(SegmentWalk.Stop stop, long sinceMillis) {}

  private final Keyspace keyspace;
  private final Evictor evictor;

  private final KeyspaceSession session;
  private final MemoryReclaimer reclaimer;
  private final StampSweep stamps;
  private final AuditSweep audits;
  private final SegmentWalk walk;
  private final boolean isFirst;

  // Hashes with fields that are due. A visit to a segment finds them, but holds only one of their
  // locks.
  private final Queue<DueHash> hashes = new ArrayDeque<>();

  // After a busy slice, the fast pace lasts for a whole round of the segments, although most slices
  // of that round may find nothing.
  private int roundsToHurry;

  private long examined;
  private long expired;
  private boolean rebuilt;

  /** All the work, for one thread. */
  public Maintenance(Keyspace keyspace, Evictor evictor, Propagator propagator) {
    this(keyspace, evictor, propagator, new PurgeRequests(), 0, 1);
  }

  /**
   * The work on one of several equal shares of the shards. What concerns the whole keyspace goes
   * with share 0.
   */
  public Maintenance(
      Keyspace keyspace,
      Evictor evictor,
      Propagator propagator,
      PurgeRequests purges,
      int share,
      int shares) {
    this.isFirst = share == 0;
    this.evictor = evictor;
    this.walk = new SegmentWalk(keyspace, share, shares);
    this.keyspace = keyspace;
    this.session = keyspace.newSession(propagator);
    this.reclaimer = new MemoryReclaimer(keyspace, session, purges);
    this.stamps = new StampSweep(keyspace, session);
    this.audits = new AuditSweep(keyspace, session, new SegmentWalk(keyspace, share, shares));
  }

  /** Does one slice, and returns the nanoseconds to wait before the next. */
  public long runSlice() {
    try {
      return work();
    } catch (BusyException e) {
      return IDLE_PAUSE_NANOS;
    } finally {
      session.finish();
    }
  }

  /** Removes every key and field that has expired, however long that takes. */
  public void expireAllDue() {
    try {
      for (SegmentWalk.Stop stop;
          (stop = walk.next(segment -> hasExpiredKeys(segment) || hasExpiredMembers(segment)))
              != null; ) {
        serve(stop);
        session.finish();
        while (!hashes.isEmpty()) {
          expireNextHash();
        }
      }
    } catch (BusyException e) {
      // A busy script has the locks, so the rest is left to the slices.
    } finally {
      session.finish();
    }
  }

  @Override
  public void close() {
    session.close();
  }

  private long work() {
    long start = System.nanoTime();
    if (isFirst) {
      keyspace.usage().setTime(session.nowMillis());
      evictor.updateAllowance();
      keyspace.curve().maintain(session.nowMillis());
    }
    examined = 0;
    expired = 0;
    rebuilt = false;
    audits.step();
    Queue<Due> due = overdueSegments();
    boolean behind = repeat(() -> !due.isEmpty() && serve(due.remove().stop));
    boolean busy = behind && (rebuilt || expired * BUSY_IF_ONE_KEY_IN >= examined);
    roundsToHurry = busy ? 2 : roundsToHurry;
    busy = roundsToHurry > 0;
    busy |= repeat(this::expireNextHash);
    if (isFirst) {
      busy |= repeat(() -> !evictor.hasRoom(0) && evictor.makeRoom(session, 0));
      busy |= repeat(reclaimer::step);
      busy |= repeat(stamps::step);
    }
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

  private boolean serve(SegmentWalk.Stop stop) {
    return stop.visit(keyspace, session, () -> serveLocked(stop));
  }

  private boolean serveLocked(SegmentWalk.Stop stop) {
    Segment segment = stop.segment();
    examined += segment.size();
    if (hasExpiredKeys(segment)) {
      expired +=
          session.removals().removeExpiredKeys(stop.database(), stop.index(), session.nowMillis());
    }
    if (hasExpiredMembers(segment)) {
      segment
          .keysWithMembersDue(session.nowMillis())
          .forEach(key -> hashes.add(new DueHash(stop.database(), keyspace.keyOf(key))));
    }
    try {
      rebuilt |= segment.isPending();
      segment.applyPendingSwitch();
      rebuilt |= segment.heal();
      if (isMergeDue(stop) && !keyspace.isSnapshotRunning()) {
        stop.shards().merge(stop.shard());
        rebuilt = true;
      }
    } catch (OutOfPagesException e) {
      rebuilt = false; // The work stays due, and there is no hurry until pages are free.
    }
    return true;
  }

  private boolean expireNextHash() {
    DueHash next = hashes.poll();
    if (next == null) {
      return false;
    }
    session.lockKey(next.key);
    try {
      Entry entry =
          keyspace.state().keepsAllKeys() || keyspace.isPinned(next.key::copy)
              ? null
              : session.entry(next.database, next.key, /* mayChange= */ true, /* touches= */ false);
      if (entry != null && entry.exists() && entry.type().expireMembers(entry, session) > 0) {
        hashes.add(next); // A large one may have more.
      }
    } catch (OutOfPagesException e) { // Its fields stay hidden until a later round.
    } finally {
      session.finish();
    }
    return true;
  }

  private boolean hasExpiredMembers(Segment segment) {
    return hashes.size() < MAX_DUE_HASHES
        && !keyspace.state().keepsAllKeys()
        && segment.records().memberDeadlines().earliestMillis() < session.nowMillis();
  }

  private static boolean isMergeDue(SegmentWalk.Stop stop) {
    return stop.index() != stop.shard() && stop.shards().isSparse(stop.shard());
  }

  /** Reads without locks: a stale answer only puts a segment off to the next round. */
  private Queue<Due> overdueSegments() {
    Queue<Due> due = new PriorityQueue<>(Comparator.comparingLong(Due::sinceMillis));
    for (int seen = 0; seen < MAX_SEGMENTS_PER_SLICE; seen++) {
      SegmentWalk.Stop stop = walk.next();
      if (stop == null) {
        roundsToHurry = Math.max(0, roundsToHurry - 1);
        break;
      }
      if (stop.segment().isPending() || stop.segment().needsHealing()) {
        // A switch or a rekey is a finite job, while keys may go on expiring for ever, so it goes
        // first.
        due.add(new Due(stop, Long.MIN_VALUE));
      } else if (hasExpiredKeys(stop.segment())) {
        due.add(new Due(stop, stop.segment().records().deadlines().earliestMillis()));
      } else if (hasExpiredMembers(stop.segment())) {
        due.add(new Due(stop, stop.segment().records().memberDeadlines().earliestMillis()));
      } else if (isMergeDue(stop)) {
        due.add(new Due(stop, session.nowMillis()));
      }
    }
    return due;
  }

  private boolean hasExpiredKeys(Segment segment) {
    return !keyspace.state().keepsAllKeys()
        && segment.records().deadlines().earliestMillis() < session.nowMillis();
  }
}
