package io.roostkv.server.keyspace.policy;

import io.roostkv.server.shard.EvictionQueue;
import io.roostkv.server.shard.Segment;

/**
 * Counts one thread's new keys on the clocks of the {@link EvictionQueues}. All threads share
 * those, so it adds to them only when that makes a difference to a segment of that size.
 */
public final class ArrivalCounter {
  private static final int KEYS_PER_UNCOUNTED = 256;

  private final EvictionQueues queues;
  private int uncounted;
  private int uncountedOnProbation;

  public ArrivalCounter(EvictionQueues queues) {
    this.queues = queues;
  }

  /** Notes the key that has just been added to a locked segment. */
  public void joined(Segment segment, EvictionQueue queue) {
    segment.noteJoined(queue, 1, queues.now(queue));
    uncountedOnProbation += queue == EvictionQueue.PROBATION ? 1 : 0;
    if (++uncounted > segment.size() / KEYS_PER_UNCOUNTED) {
      queues.countJoined(EvictionQueue.MAIN, uncounted - uncountedOnProbation);
      queues.countJoined(EvictionQueue.PROBATION, uncountedOnProbation);
      uncounted = 0;
      uncountedOnProbation = 0;
    }
  }
}
