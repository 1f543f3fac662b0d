package io.roostkv.server.keyspace.policy;

import io.roostkv.memory.PageAllocator;
import io.roostkv.server.shard.EvictionQueue;
import java.util.concurrent.atomic.AtomicLong;

/**
 * What the queues of all segments share: the policy, the ghosts, and for each queue a clock that
 * counts the keys which have joined it. Thread-safe.
 */
public final class EvictionQueues {
  // The ghosts take under two bytes for each key, and at most a quarter of the data's heap.
  private static final int HEAP_BYTES_PER_KEY_WITH_GHOST = 8;

  private final PageAllocator pool;
  private final AtomicLong main = new AtomicLong();
  private final AtomicLong probation = new AtomicLong();
  private final GhostTable ghosts = new GhostTable();
  private volatile EvictionPolicy policy = EvictionPolicy.NOEVICTION;

  public EvictionQueues(PageAllocator pool) {
    this.pool = pool;
  }

  public EvictionPolicy policy() {
    return policy;
  }

  public void follow(EvictionPolicy policy) {
    this.policy = policy;
  }

  /** The queue that a new key joins. */
  public EvictionQueue queueFor(long identity) {
    return policy.hasProbation() && !ghosts.remove(identity)
        ? EvictionQueue.PROBATION
        : EvictionQueue.MAIN;
  }

  public long now(EvictionQueue queue) {
    return clockOf(queue).get();
  }

  public void countJoined(EvictionQueue queue, int keys) {
    clockOf(queue).addAndGet(keys);
  }

  /** Remembers a key that has been evicted from probation. */
  public void addGhost(long identity) {
    ghosts.add(identity);
  }

  /**
   * Sizes the ghosts' table for a cache of {@code keys}. It counts against {@code maxmemory}, so it
   * grows only by what the caller has just freed.
   */
  public synchronized void fitGhosts(long keys, long freedBytes) {
    long most = pool.heapLimitBytes() / HEAP_BYTES_PER_KEY_WITH_GHOST;
    long grown = ghosts.fit(policy.hasProbation() ? Math.min(keys, most) : 0, freedBytes);
    if (grown != 0) {
      pool.countHeap(grown);
    }
  }

  public void forgetGhosts() {
    fitGhosts(0, 0);
  }

  private AtomicLong clockOf(EvictionQueue queue) {
    return queue == EvictionQueue.PROBATION ? probation : main;
  }
}
