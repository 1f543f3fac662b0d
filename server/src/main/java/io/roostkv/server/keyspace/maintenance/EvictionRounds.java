package io.roostkv.server.keyspace.maintenance;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.roostkv.server.keyspace.Keyspace;
import io.roostkv.server.keyspace.policy.EvictionPolicy;
import io.roostkv.server.keyspace.policy.EvictionQueues;
import io.roostkv.server.shard.DeadlineStats;
import io.roostkv.server.shard.EvictionQueue;
import io.roostkv.server.shard.Segment;
import org.jspecify.annotations.Nullable;

/**
 * Tells writers which segment to evict from next, so that all segments of all databases act as one
 * cache. Thread-safe, and takes no shard's lock.
 *
 * <p>A round starts with a look at every segment. It picks a queue, and a time by which about 4% of
 * the keys had joined it. Each segment with keys that old then gets one turn. Under {@code
 * volatile-ttl} the time is a deadline.
 */
final class EvictionRounds {
  private static final int ROUNDS_PER_LAP = 24;

  // If deadlines are spread evenly, this share of the way to their mean covers one key in sixteen.
  private static final int STEPS_TO_MEAN_DEADLINE = 8;

  /**
   * One round.
   *
   * @param keys how many the policy may evict, in all segments
   */
  record Round(
      EvictionPolicy policy, EvictionQueue queue, long until, long keys, boolean isWarmingUp) {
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

  @GuardedBy("this")
  private SegmentWalk walk;

  @GuardedBy("this")
  private @Nullable Round round;

  EvictionRounds(Keyspace keyspace) {
    this.keyspace = keyspace;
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
    walk = new SegmentWalk(keyspace);
    round = plan(policy);
    return round;
  }

  private @Nullable Round plan(EvictionPolicy policy) {
    var census = new Census(policy, keyspace.clock().millis());
    SegmentWalk.forEach(keyspace, census::add);
    if (census.candidates == 0) {
      return null;
    }
    return policy.hasQueues() ? census.roundByQueue(keyspace.queues()) : census.roundByDeadline();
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

  /** The segments that have keys which a policy may evict. */
  private static final class Census {
    final EvictionPolicy policy;
    final long nowMillis;
    final QueueTotal main = new QueueTotal(EvictionQueue.MAIN);
    final QueueTotal probation = new QueueTotal(EvictionQueue.PROBATION);
    long candidates;
    long earliestMillis = Long.MAX_VALUE;
    double timeToLiveMillis;

    Census(EvictionPolicy policy, long nowMillis) {
      this.policy = policy;
      this.nowMillis = nowMillis;
    }

    void add(Segment segment) {
      int keys = candidatesIn(segment, policy);
      candidates += keys;
      if (keys > 0 && policy.hasQueues()) {
        main.add(segment);
        probation.add(segment);
      } else if (keys > 0) {
        DeadlineStats deadlines = segment.records().deadlines();
        earliestMillis = Math.min(earliestMillis, deadlines.earliestMillis());
        timeToLiveMillis += (double) deadlines.totalTimeToLiveMillis(nowMillis);
      }
    }

    Round roundByQueue(EvictionQueues queues) {
      long allowed = policy.hasProbation() ? candidates / EvictionPolicy.PROBATION_IS_ONE_IN : 0;
      QueueTotal chosen = probation.keys > allowed || main.keys == 0 ? probation : main;
      long wanted = (chosen == main ? main.keys : candidates) / ROUNDS_PER_LAP;
      double share = Math.min(1, (double) wanted / (double) Math.max(1, chosen.keys));
      long span = Math.max(0, queues.now(chosen.queue) - chosen.oldest);
      return new Round(
          policy,
          chosen.queue,
          chosen.oldest + (long) (share * (double) span),
          candidates,
          EvictionPolicy.isWarmingUp(probation.keys, candidates));
    }

    Round roundByDeadline() {
      long meanMillis = nowMillis + (long) (timeToLiveMillis / (double) candidates);
      long until =
          earliestMillis + Math.max(0, meanMillis - earliestMillis) / STEPS_TO_MEAN_DEADLINE;
      return new Round(policy, EvictionQueue.MAIN, until, candidates, /* isWarmingUp= */ false);
    }
  }
}
