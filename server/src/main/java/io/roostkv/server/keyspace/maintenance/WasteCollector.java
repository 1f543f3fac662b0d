package io.roostkv.server.keyspace.maintenance;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.roostkv.server.keyspace.Keyspace;
import io.roostkv.server.keyspace.KeyspaceSession;
import io.roostkv.server.shard.RecordStore;
import io.roostkv.server.shard.Segment;
import org.jspecify.annotations.Nullable;

/**
 * Frees the memory that costs no live key: that of expired keys, and the gaps that removals have
 * left. Writers try this before they evict. Thread-safe.
 *
 * <p>Where keys expire all the time, every segment always has one or two such keys, and reading a
 * whole segment for them would take most of a core. So the search has a budget, in records read,
 * and a look at a segment costs as much as one. It grows with time and with evictions, and a
 * segment in which at least one key in 64 has expired pays for itself.
 */
final class WasteCollector {
  private static final int BUDGET_PER_EXPIRED_KEY = 64;
  // So many evictions pay for one record.
  private static final int EVICTIONS_PER_RECORD = 8;

  private static final int BUDGET_PER_MILLI = 256;
  private static final int MAX_BUDGET = 1 << 16;

  // The hands reclaim smaller amounts of garbage as they pass, at no extra cost.
  private static final int GARBAGE_IS_ONE_IN = 16;

  // The walk may be near the end of a round, so only a second end shows that there is nothing.
  private static final int ROUND_ENDS_PER_SEARCH = 2;

  private final Keyspace keyspace;

  @GuardedBy("this")
  private final SegmentWalk walk;

  @GuardedBy("this")
  private long budget = MAX_BUDGET;

  @GuardedBy("this")
  private long evictions;

  @GuardedBy("this")
  private long paidMillis;

  WasteCollector(Keyspace keyspace) {
    this.keyspace = keyspace;
    walk = new SegmentWalk(keyspace);
  }

  synchronized void countEvicted(int keys) {
    evictions += keys;
    earn(evictions / EVICTIONS_PER_RECORD);
    evictions %= EVICTIONS_PER_RECORD;
  }

  /** Pays for a look at every segment, because one of them is known to have an expired key. */
  void allowSearch(long segments) {
    earn(segments);
  }

  /** Cleans one segment if that is worth its cost, and tells whether it has. */
  boolean collectSome(KeyspaceSession session) {
    long nowMillis = keyspace.clock().millis();
    SegmentWalk.Stop stop = nextWorthwhile(nowMillis);
    return stop != null && stop.visit(keyspace, session, () -> clean(session, stop, nowMillis));
  }

  /**
   * Cleans a segment that has any memory to give, and tells whether there was one. A replay removes
   * no key, even one that has expired.
   */
  boolean collectAny(KeyspaceSession session) {
    long nowMillis = session.isReplaying() ? Long.MIN_VALUE : keyspace.clock().millis();
    for (int ends = 0; ends < ROUND_ENDS_PER_SEARCH; ends++) {
      for (SegmentWalk.Stop next; (next = nextWithWaste(nowMillis)) != null; ) {
        SegmentWalk.Stop stop = next;
        if (stop.visit(keyspace, session, () -> clean(session, stop, nowMillis))) {
          return true;
        }
      }
    }
    return false;
  }

  private synchronized SegmentWalk.@Nullable Stop nextWorthwhile(long nowMillis) {
    earn(Math.min(Math.abs(nowMillis - paidMillis), MAX_BUDGET) * BUDGET_PER_MILLI);
    paidMillis = nowMillis;
    for (int ends = 0; ends < ROUND_ENDS_PER_SEARCH && budget > 0; ends++) {
      SegmentWalk.Stop stop = walk.next(segment -> lookAt(segment, nowMillis));
      if (stop != null) {
        return isWorthwhile(stop.segment(), nowMillis) ? stop : null;
      }
    }
    budget = Math.min(budget, 0); // What is left would only repeat the search.
    return null;
  }

  /** Pays for a look at a segment, and tells whether the search ends there. */
  private synchronized boolean lookAt(Segment segment, long nowMillis) {
    return --budget <= 0 || isWorthwhile(segment, nowMillis);
  }

  private synchronized SegmentWalk.@Nullable Stop nextWithWaste(long nowMillis) {
    return walk.next(
        segment -> hasExpiredKeys(segment, nowMillis) || segment.records().wouldFreeMemory());
  }

  /** Tells whether the segment now has less waste. */
  private boolean clean(KeyspaceSession session, SegmentWalk.Stop stop, long nowMillis) {
    Segment segment = stop.segment();
    boolean sweeps = hasExpiredKeys(segment, nowMillis);
    if (sweeps) {
      int size = segment.size();
      int expired = session.removals().removeExpiredKeys(stop.database(), stop.index(), nowMillis);
      earn((long) BUDGET_PER_EXPIRED_KEY * expired - size);
    }
    boolean compacted = segment.records().wouldFreeMemory() && segment.compact();
    return compacted || (sweeps && !hasExpiredKeys(segment, nowMillis));
  }

  private synchronized void earn(long records) {
    budget = Math.min(MAX_BUDGET, budget + records);
  }

  private static boolean hasExpiredKeys(Segment segment, long nowMillis) {
    return segment.records().deadlines().earliestMillis() < nowMillis;
  }

  private static boolean isWorthwhile(Segment segment, long nowMillis) {
    RecordStore records = segment.records();
    return hasExpiredKeys(segment, nowMillis)
        || (records.garbageBytes() > records.capacity() / GARBAGE_IS_ONE_IN
            && records.wouldFreeMemory());
  }
}
