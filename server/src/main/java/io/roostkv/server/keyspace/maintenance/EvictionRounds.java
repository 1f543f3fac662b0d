package io.roostkv.server.keyspace.maintenance;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.roostkv.server.keyspace.Keyspace;
import io.roostkv.server.keyspace.policy.EvictionPolicy;
import io.roostkv.server.keyspace.policy.EvictionQueues;
import io.roostkv.server.shard.EvictionQueue;
import io.roostkv.server.shard.Segment;
import java.util.concurrent.atomic.AtomicLong;
import org.jspecify.annotations.Nullable;

/**
 * Tells writers which segment to evict from next, so that all segments of all databases act as one
 * cache. Thread-safe, and takes no shard's lock.
 *
 * <p>A round starts with a look at every segment. It picks a queue, and a time by which about 4% of
 * the keys had joined it. Each segment with keys that old then gets one turn. Under {@code
 * volatile-ttl} the time is a deadline. Its distance from the earliest one is doubled or halved
 * until a round finds the wanted number of keys.
 */
final class EvictionRounds {
  private static final int ROUNDS_PER_LAP = 24;

  // A round of volatile-ttl aims at this share of the keys. It costs a pass over all of them.
  private static final int DUE_IS_ONE_IN = 16;

  /** Longer than any time to live. */
  private static final long MAX_WINDOW_MILLIS = 1L << 62;

  /**
   * One round.
   *
   * @param keys how many the policy may evict, in all segments
   * @param found counts the keys that turns find to be due, under {@code volatile-ttl}
   */
  record Round(
      EvictionPolicy policy,
      EvictionQueue queue,
      long until,
      long keys,
      boolean isWarmingUp,
      AtomicLong found) {
    boolean isDue(Segment segment) {
      if (candidatesIn(segment, policy) == 0) {
        return false;
      }
      return policy.hasQueues()
          ? segment.size(queue) > 0 && segment.oldest(queue) <= until
          : segment.records().deadlines().earliestMillis() <= until;
    }
  }

  record Turn(Round round, SegmentWalk.Stop stop) {}

  private final Keyspace keyspace;
  private final WasteCollector waste;

  @GuardedBy("this")
  private long windowMillis = 1;

  @GuardedBy("this")
  private SegmentWalk walk;

  @GuardedBy("this")
  private @Nullable Round round;

  EvictionRounds(Keyspace keyspace, WasteCollector waste) {
    this.keyspace = keyspace;
    this.waste = waste;
    walk = new SegmentWalk(keyspace);
  }

  private static int candidatesIn(Segment segment, EvictionPolicy policy) {
    return policy.isVolatileOnly() ? segment.records().deadlines().count() : segment.size();
  }

  /** The next turn, or null if the policy may evict no key. */
  synchronized @Nullable Turn next(EvictionPolicy policy) {
    Round current = round != null && round.policy == policy ? round : start(policy);
    for (; current != null; current = start(policy)) {
      SegmentWalk.Stop stop = walk.next(current::isDue);
      if (stop != null) {
        return new Turn(current, stop);
      }
    }
    return null;
  }

  @GuardedBy("this")
  private @Nullable Round start(EvictionPolicy policy) {
    if (round != null && !round.policy.hasQueues()) {
      fitWindow(round);
    }
    walk = new SegmentWalk(keyspace);
    round = plan(policy);
    return round;
  }

  @GuardedBy("this")
  private void fitWindow(Round last) {
    long wanted = 1 + last.keys / DUE_IS_ONE_IN;
    if (2 * last.found.get() < wanted) {
      windowMillis = Math.min(2 * windowMillis, MAX_WINDOW_MILLIS);
    } else if (last.found.get() > 2 * wanted) {
      windowMillis = Math.max(1, windowMillis / 2);
    }
  }

  @GuardedBy("this")
  private @Nullable Round plan(EvictionPolicy policy) {
    var census = new Census(policy);
    SegmentWalk.forEach(keyspace, census::add);
    if (census.earliestMillis < keyspace.clock().millis()) {
      waste.allowSearch(census.segments);
    }
    if (census.candidates == 0) {
      return null;
    } else if (policy.hasQueues()) {
      return census.roundByQueue(keyspace.queues(), keyspace.observer().usedBytes());
    }
    long until =
        windowMillis == MAX_WINDOW_MILLIS || census.earliestMillis >= MAX_WINDOW_MILLIS
            ? Long.MAX_VALUE
            : census.earliestMillis + windowMillis;
    return new Round(
        policy,
        EvictionQueue.MAIN,
        until,
        census.candidates,
        /* isWarmingUp= */ false,
        new AtomicLong());
  }

  /** One queue, summed over segments. */
  private static final class QueueTotal {
    final EvictionQueue queue;
    long keys;
    long oldest = Long.MAX_VALUE;

    QueueTotal(EvictionQueue queue) {
      this.queue = queue;
    }

    void add(Segment segment) {
      int size = segment.size(queue);
      if (size > 0) {
        keys += size;
        oldest = Math.min(oldest, segment.oldest(queue));
      }
    }
  }

  /** Sums over all segments. The queues are those of segments with keys that may be evicted. */
  private static final class Census {
    final EvictionPolicy policy;
    final QueueTotal main = new QueueTotal(EvictionQueue.MAIN);
    final QueueTotal probation = new QueueTotal(EvictionQueue.PROBATION);
    long segments;
    long candidates;
    long probationBytes;
    long earliestMillis = Long.MAX_VALUE;

    Census(EvictionPolicy policy) {
      this.policy = policy;
    }

    void add(Segment segment) {
      segments++;
      earliestMillis = Math.min(earliestMillis, segment.records().deadlines().earliestMillis());
      int keys = candidatesIn(segment, policy);
      if (keys > 0) {
        candidates += keys;
        main.add(segment);
        probation.add(segment);
        probationBytes += segment.records().probationBytes();
      }
    }

    Round roundByQueue(EvictionQueues queues, long usedBytes) {
      double share =
          Math.max(
              (double) probation.keys / (double) candidates,
              (double) probationBytes / (double) Math.max(1, usedBytes));
      double allowed = policy.hasProbation() ? EvictionPolicy.PROBATION_SHARE : 0;
      QueueTotal chosen =
          probation.keys > 0 && (share > allowed || main.keys == 0) ? probation : main;
      double step = Math.min(1, 1 / (ROUNDS_PER_LAP * (chosen == main ? 1 : share)));
      long span = Math.max(0, queues.now(chosen.queue) - chosen.oldest);
      return new Round(
          policy,
          chosen.queue,
          chosen.oldest + (long) (step * (double) span),
          candidates,
          EvictionPolicy.isWarmingUp(share),
          new AtomicLong());
    }
  }
}
