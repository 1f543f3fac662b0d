package io.roostkv.server.keyspace.maintenance;

import io.roostkv.hashing.table.Slot;
import io.roostkv.server.keyspace.KeyEvent;
import io.roostkv.server.keyspace.Keyspace;
import io.roostkv.server.keyspace.Removals;
import io.roostkv.server.keyspace.maintenance.EvictionRounds.Turn;
import io.roostkv.server.keyspace.policy.EvictionPolicy;
import io.roostkv.server.keyspace.policy.EvictionQueues;
import io.roostkv.server.keyspace.policy.LruLfuClock;
import io.roostkv.server.shard.EvictionQueue;
import io.roostkv.server.shard.QueueHand;
import io.roostkv.server.shard.RecordView;
import io.roostkv.server.shard.Segment;
import java.util.Arrays;
import java.util.function.Predicate;

/**
 * Takes turns in {@link EvictionRounds}, for one thread at a time.
 *
 * <p>A turn usually advances a segment's hand. But if nearly every key has been used, a hand could
 * go all the way round before it evicts one, and a write would wait for that. So a worker that has
 * spared too many ranks a whole segment instead, and evicts its worst keys. That is also how {@code
 * volatile-ttl} works.
 */
final class EvictionWorker implements QueueHand.Judge {
  // A turn aims at no more of a segment than this.
  private static final int TURN_IS_ONE_IN = 16;

  // Ranking reads this many records for each eviction too, so neither way then costs more.
  private static final int SPARED_PER_EVICTION = TURN_IS_ONE_IN;
  private static final int MAX_SPARED_IN_A_BURST = 4096;

  // The worst key of a smaller segment may well be a hot one, and a lap of such segments is short.
  private static final int MIN_RANKED_KEYS = 64;
  private static final int RANK_SAMPLES = 256;

  // Ranking passes over this many segments whose keys are all in use, in case others have cold
  // ones.
  private static final int MAX_ALL_USED_IN_A_ROW = 8;

  private static final int MAX_PINNED_IN_A_ROW = 1024;
  private static final double IDLE_SMOOTHING = 1.0 / 64;

  private final Keyspace keyspace;
  private final LruLfuClock usage;
  private final EvictionQueues queues;
  private final QueueHand hand;
  private final long[] scores = new long[RANK_SAMPLES];

  private long excessSpared;
  private int pinnedInARow;
  private int allUsedInARow;

  // The mean idle time of the latest victims.
  private double usualIdleTicks;

  // The turn that is being taken.
  @SuppressWarnings("NullAway.Init")
  private Turn turn;

  @SuppressWarnings("NullAway.Init")
  private Removals removals;

  private EvictionQueue queue = EvictionQueue.MAIN;
  private long nowMillis;
  private int expired;

  EvictionWorker(Keyspace keyspace) {
    this.keyspace = keyspace;
    usage = keyspace.usage();
    queues = keyspace.queues();
    hand = new QueueHand(keyspace.newKey());
  }

  /** Whether so many victims in a row were pinned that the present write should give up. */
  boolean givesUp() {
    boolean givesUp = pinnedInARow > MAX_PINNED_IN_A_ROW;
    pinnedInARow = givesUp ? 0 : pinnedInARow;
    return givesUp;
  }

  /** Evicts from a locked segment, and returns the number of live keys that have gone. */
  int take(Turn next, Removals removals) {
    Segment segment = next.stop().segment();
    if (!next.round().isDue(segment) || keyspace.state().keepsAllKeys()) {
      return 0;
    }
    turn = next;
    this.removals = removals;
    nowMillis = keyspace.clock().millis();
    expired = 0;
    int size = segment.size();
    long usedBytes = keyspace.observer().usedBytes();
    if (!turn.round().policy().hasQueues()) {
      evictWorst(record -> record.hasDeadline() && record.deadlineMillis() <= turn.round().until());
    } else if (excessSpared > MAX_SPARED_IN_A_BURST && size >= MIN_RANKED_KEYS) {
      evictWorst(this::mayEvict);
      // The hands now go on, even if this has found little, or the debt could never be paid.
      excessSpared -= isLookingFurther() ? 0 : size;
    } else {
      advanceHand(segment);
    }
    queues.fitGhosts(turn.round().keys(), (usedBytes - keyspace.observer().usedBytes()) / 2);
    return size - segment.size() - expired;
  }

  @Override
  public boolean evicts(RecordView record, long identity) {
    if (record.isExpired(nowMillis) && release(record, KeyEvent.EXPIRED)) {
      expired++;
      return true;
    }
    EvictionPolicy policy = turn.round().policy();
    if (!mayEvict(record)
        || policy.spares(queue, record.uses(), turn.round().isWarmingUp())
        || isRecent(record)) {
      record.setUses(policy.usesAfterSparing(queue, record.uses(), turn.round().isWarmingUp()));
      return false;
    }
    if (!release(record, KeyEvent.EVICTED)) {
      pinnedInARow++;
      return false;
    }
    pinnedInARow = 0;
    noteVictim(record);
    if (queue == EvictionQueue.PROBATION) {
      queues.addGhost(identity);
    }
    return true;
  }

  private void advanceHand(Segment segment) {
    EvictionQueue wanted = turn.round().queue();
    int most = Math.max(1, segment.size() / TURN_IS_ONE_IN);
    if (advance(wanted, Math.min(most, segment.joinedBy(wanted, turn.round().until()))) == 0
        && segment.size(EvictionQueue.PROBATION) > 0) {
      // Keys on probation fill the start of the segment, and so are older still.
      advance(EvictionQueue.PROBATION, most);
    }
  }

  /** Returns the number of keys that the hand has passed. */
  private int advance(EvictionQueue which, int keys) {
    queue = which;
    SegmentWalk.Stop stop = turn.stop();
    int size = stop.segment().size();
    int spared =
        hand.advance(
            stop.shards(), stop.index(), which, keys, queues.now(EvictionQueue.MAIN), this);
    int evicted = size - stop.segment().size();
    queues.countJoined(EvictionQueue.MAIN, spared);
    excessSpared += spared - (long) SPARED_PER_EVICTION * evicted;
    excessSpared = Math.max(0, Math.min(excessSpared, 2L * MAX_SPARED_IN_A_BURST));
    return spared + evicted;
  }

  /**
   * Whether a key without uses was used far more lately than the other victims. After a quick lap,
   * as when the limit has been lowered, only their stamps tell such keys apart. Small segments are
   * never ranked, so there this gives way once too many keys have been spared.
   */
  private boolean isRecent(RecordView record) {
    return (double) (2 * usage.idleTicks(record) + 1) < usualIdleTicks
        && excessSpared <= MAX_SPARED_IN_A_BURST;
  }

  private void noteVictim(RecordView record) {
    usualIdleTicks += ((double) usage.idleTicks(record) - usualIdleTicks) * IDLE_SMOOTHING;
  }

  private boolean mayEvict(RecordView record) {
    return record.hasDeadline() || !turn.round().policy().isVolatileOnly();
  }

  private boolean release(RecordView record, KeyEvent cause) {
    return removals.release(turn.stop().database(), turn.stop().segment(), record, cause);
  }

  private void evictWorst(Predicate<RecordView> isEligible) {
    SegmentWalk.Stop stop = turn.stop();
    Segment segment = stop.segment();
    Predicate<RecordView> isCandidate = isEligible.and(record -> !removals.isPinned(record));
    long cutoff = cutoff(segment, isCandidate);
    int size = segment.size();
    int removed =
        removals.removeIf(
            stop.database(),
            stop.index(),
            KeyEvent.EVICTED,
            record -> {
              boolean goes = isCandidate.test(record) && usage.evictionScore(record) >= cutoff;
              if (goes) {
                noteVictim(record);
              }
              return goes;
            });
    // A round of volatile-ttl may find nothing only because it has yet to look far enough.
    boolean sawAll =
        turn.round().policy().hasQueues()
            ? !isLookingFurther()
            : turn.round().until() == Long.MAX_VALUE;
    pinnedInARow = removed > 0 ? 0 : pinnedInARow + (sawAll ? size : 0);
    if (segment.records().wouldFreeMemory()) {
      segment.compact();
    }
  }

  /**
   * The score from which a sixteenth of a segment's keys go. A turn costs as much as the segment
   * has keys, so where few are candidates, up to half of those few go, if they are unused.
   */
  private long cutoff(Segment segment, Predicate<RecordView> isCandidate) {
    var record = new RecordView();
    long[] slots = segment.slots();
    int seen = 0;
    int sampled = 0;
    int unused = 0;
    // Slots are in the order of their hashes, so any stretch of them is a fair sample.
    for (; seen < slots.length && sampled < RANK_SAMPLES; seen++) {
      if (isCandidate.test(segment.records().view(Slot.address(slots[seen]), record))) {
        scores[sampled++] = usage.evictionScore(record);
        unused += record.uses() == 0 ? 1 : 0;
      }
    }
    Arrays.sort(scores, 0, sampled);
    turn.round().found().addAndGet((long) sampled * slots.length / seen);
    allUsedInARow = unused > 0 ? 0 : Math.min(allUsedInARow, MAX_ALL_USED_IN_A_ROW) + 1;
    int most =
        !turn.round().policy().hasQueues()
            ? sampled
            : unused > 0 ? Math.min(unused, sampled / 2) : sampled / TURN_IS_ONE_IN;
    return sampled == 0 || isLookingFurther()
        ? Long.MAX_VALUE
        : scores[sampled - Math.max(1, Math.min(most, seen / TURN_IS_ONE_IN))];
  }

  private boolean isLookingFurther() {
    return turn.round().policy().hasQueues()
        && allUsedInARow > 0
        && allUsedInARow <= MAX_ALL_USED_IN_A_ROW;
  }
}
