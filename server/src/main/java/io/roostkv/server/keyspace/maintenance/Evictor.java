package io.roostkv.server.keyspace.maintenance;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.roostkv.hashing.table.Slot;
import io.roostkv.memory.PageAllocator;
import io.roostkv.server.keyspace.EvictionPolicy;
import io.roostkv.server.keyspace.KeyEvent;
import io.roostkv.server.keyspace.Keyspace;
import io.roostkv.server.keyspace.KeyspaceSession;
import io.roostkv.server.keyspace.LruLfuClock;
import io.roostkv.server.shard.RecordView;
import io.roostkv.server.shard.Segment;
import java.util.Arrays;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.atomic.LongAdder;
import java.util.function.Predicate;

/**
 * Keeps the pages in use, and the objects that hold them, under a limit.
 *
 * <p>Removing a key frees no page; compacting its segment does. So the evictor goes round the
 * segments, and in each removes the keys that rank among the worst 3% of a running sample of all
 * segments, then compacts. One step thus costs about one rebuild, and takes a few percent of one
 * segment's keys.
 *
 * <p>The room for a segment's rebuild is kept free at all times, so growth never forces evictions.
 */
public final class Evictor {
  private static final int MAX_SEGMENTS_PER_REFUSAL = 4096;
  private static final int MAX_PINNED_PER_REFUSAL = 1024;
  private static final int SAMPLES = 256;
  private static final int EVICTED_SAMPLES = 8;
  private static final int KEYS_PER_SAMPLE = 16;
  private static final long MAX_POOL_RESERVE_BYTES = 64 << 20;
  // Writes are refused at this share of the heap's limit, so that an admitted command can finish.
  private static final double ALLOWED_HEAP_LOAD = 0.75;

  private final Keyspace keyspace;
  private final PageAllocator pool;
  private final long allowedHeapBytes;
  private final LruLfuClock usage;
  private final LongAdder evicted = new LongAdder();

  @GuardedBy("this")
  private final long[] samples = new long[SAMPLES];

  private volatile EvictionPolicy wantedPolicy = EvictionPolicy.NOEVICTION;

  // Set when a long walk has found nothing to free, so that refused writes do not repeat it before
  // the next maintenance slice.
  private volatile boolean exhausted;

  private volatile long maxBytes;
  private volatile long allowedBytes;
  private volatile long poolAllowedBytes;

  @GuardedBy("this")
  private EvictionPolicy policy = EvictionPolicy.NOEVICTION;

  @GuardedBy("this")
  private long sampled;

  @GuardedBy("this")
  private long sampledAtCutoff;

  @GuardedBy("this")
  private long cutoff = Long.MAX_VALUE;

  // Since the cutoff was set: the keys of the visited segments, and those that the policy may
  // evict.
  @GuardedBy("this")
  private long visitedKeys;

  @GuardedBy("this")
  private long visitedCandidates;

  // The keys that were due for eviction but pinned, since the last one that could go.
  @GuardedBy("this")
  private int pinnedInARow;

  @GuardedBy("this")
  private final SegmentWalk walk;

  public Evictor(Keyspace keyspace) {
    this.keyspace = keyspace;
    this.walk = new SegmentWalk(keyspace);
    this.usage = keyspace.usage();
    pool = keyspace.pool();
    allowedHeapBytes = (long) (ALLOWED_HEAP_LOAD * (double) pool.heapLimitBytes());
    updateAllowance();
  }

  /**
   * Sets {@code maxmemory} and its policy. With 0, only the size of the pool limits the data. This
   * takes no lock, because a running eviction may be waiting for shards that the caller holds.
   */
  public void configure(long maxBytes, EvictionPolicy policy) {
    this.maxBytes = maxBytes;
    wantedPolicy = policy;
    usage.follow(policy);
    updateAllowance();
  }

  /**
   * The pool keeps a reserve, so that a command that is let in can finish, and deleting can
   * compact.
   */
  void updateAllowance() {
    exhausted = false;
    long most = pool.limitBytes();
    poolAllowedBytes = most - Math.min(most / 8, MAX_POOL_RESERVE_BYTES);
    long limit = Math.min(maxBytes == 0 ? most : maxBytes, poolAllowedBytes);
    allowedBytes = withoutReserve(limit, keyspace.balancer().bins());
  }

  /** What data may take of a limit. The rest is kept free for a rebuild. */
  public static long withoutReserve(long limit, int shards) {
    return limit - Math.min(limit / 4, 2 * limit / shards + 4L * PageAllocator.PAGE_BYTES);
  }

  public long allowedBytes() {
    return allowedBytes;
  }

  public long evictedKeys() {
    return evicted.sum();
  }

  /**
   * Whether {@code bytes} more fit now. As with the fork in Redis, memory that only a snapshot
   * holds does not count against {@code maxmemory}. It does count against the size of the pool, and
   * so do the gaps between small blocks.
   */
  public boolean hasRoom(long bytes) {
    // Every write asks, and nearly always is far from all limits.
    return (pool.pageBytes() + pool.heapBytes() + bytes <= allowedBytes
            && pool.heapUseBytes() <= allowedHeapBytes / 2
            && bytes <= allowedBytes / 2)
        || hasRoomNearLimit(bytes);
  }

  private boolean hasRoomNearLimit(long bytes) {
    long wanted = usedBytes() + bytes;
    return fitsPool(bytes)
        && (wanted <= allowedBytes
            || (wanted - keyspace.snapshotBytes().get() <= allowedBytes
                && wanted <= poolAllowedBytes));
  }

  /** Whether it is the heap, and not the limit on pages, that leaves no room. */
  public boolean isHeapFull() {
    return usedBytes() > keyspace.observer().usedBytes();
  }

  /**
   * The bytes in use. If values have filled a larger share of their heap than of the pages, this is
   * that share of {@link #allowedBytes}, so that one limit covers both.
   */
  private long usedBytes() {
    double heapShare = (double) pool.heapUseBytes() / (double) allowedHeapBytes;
    return Math.max(keyspace.observer().usedBytes(), (long) (heapShare * (double) allowedBytes));
  }

  /**
   * Whether the pool is full only because of what a snapshot holds. Evicting would then free
   * nothing, as the snapshot would keep each evicted value that it has yet to write.
   */
  private boolean isFullOfSnapshot(long bytes) {
    long snapshotBytes = keyspace.snapshotBytes().get();
    long wanted = usedBytes() + bytes;
    return wanted > poolAllowedBytes && wanted - snapshotBytes <= allowedBytes;
  }

  /**
   * Makes sure that {@code bytes} more fit under the limit, evicting if need be, and tells whether
   * they do. The session must hold no lock, since evicting takes locks.
   */
  public boolean makeRoom(KeyspaceSession session, long bytes) {
    assert session.holdsNoLock();
    if (session.isReplaying()) {
      if (!fitsPool(bytes)) {
        compactFor(session, bytes);
      }
      return true;
    }
    return hasRoom(bytes) || evictFor(session, bytes);
  }

  private boolean fitsPool(long bytes) {
    return pool.pageBytes() + bytes <= poolAllowedBytes;
  }

  /**
   * A replay evicts nothing, but the server that first ran its commands may have fitted them only
   * by compacting.
   */
  private synchronized void compactFor(KeyspaceSession session, long bytes) {
    while (!fitsPool(bytes)
        && visitNext(
            session,
            segment -> segment.records().wouldFreeMemory(),
            stop -> stop.segment().compact())) {
      // Each step frees some memory.
    }
  }

  /**
   * Evicts to make room for {@code bytes}. If the limit has just been lowered, this frees only
   * about as much as the caller adds. Maintenance frees the rest.
   */
  private synchronized boolean evictFor(KeyspaceSession session, long bytes) {
    if (policy != wantedPolicy) {
      policy = wantedPolicy;
      sampled = 0;
      sampledAtCutoff = 0;
      cutoff = Long.MAX_VALUE;
    }
    long enough =
        policy == EvictionPolicy.NOEVICTION
            ? -1
            : usedBytes() - 2 * bytes - 2L * PageAllocator.PAGE_BYTES;
    pinnedInARow = 0;
    while (!hasRoom(bytes) && usedBytes() > enough) {
      if (bytes > allowedBytes
          || pinnedInARow > MAX_PINNED_PER_REFUSAL
          || keyspace.state().keepsAllKeys()
          || isFullOfSnapshot(bytes)
          || !visitNext(session, this::hasSomethingToGive, stop -> visit(session, stop))) {
        // Other threads free pages too, and may have made the room since it was last looked at.
        return hasRoom(bytes);
      }
    }
    return true;
  }

  /**
   * Works on the next segment that {@code hasWork}, and on further ones until some work succeeds.
   * Tells whether any has.
   */
  @GuardedBy("this")
  private boolean visitNext(
      KeyspaceSession session, Predicate<Segment> hasWork, Predicate<SegmentWalk.Stop> work) {
    // The walk may be near the end of a round, so only a second end shows that there is nothing.
    int seen = 0;
    for (int ends = 0; ends < 2 && !exhausted; ends++) {
      for (SegmentWalk.Stop next; (next = walk.next()) != null; seen++) {
        SegmentWalk.Stop stop = next;
        if (hasWork.test(stop.segment()) && walk.visit(session, stop, () -> work.test(stop))) {
          return true;
        }
      }
    }
    // Under the allkeys policies every write adds a candidate, so an empty walk says nothing of the
    // next.
    boolean mayStayEmpty =
        session.isReplaying() || policy == EvictionPolicy.NOEVICTION || policy.isVolatileOnly();
    if (mayStayEmpty && seen > MAX_SEGMENTS_PER_REFUSAL) {
      exhausted = true;
    }
    return false;
  }

  private synchronized boolean hasSomethingToGive(Segment segment) {
    return segment.records().wouldFreeMemory() || candidatesIn(segment) > 0;
  }

  private synchronized boolean visit(KeyspaceSession session, SegmentWalk.Stop stop) {
    Segment segment = stop.segment();
    if (candidatesIn(segment) > 0) {
      sample(segment);
      evicted.add(
          session
              .removals()
              .removeIf(stop.database(), stop.index(), KeyEvent.EVICTED, this::shouldEvict));
    }
    return !segment.records().wouldFreeMemory() || segment.compact() || candidatesIn(segment) > 0;
  }

  private synchronized boolean shouldEvict(RecordView record) {
    if (!mayEvict(record) || usage.evictionScore(record) < cutoff) {
      return false;
    }
    pinnedInARow = keyspace.isPinned(record::key) ? pinnedInARow + 1 : 0;
    return true;
  }

  @GuardedBy("this")
  private void sample(Segment segment) {
    long[] slots = segment.slots();
    var record = new RecordView();
    int wanted = Math.min(SAMPLES, 1 + candidatesIn(segment) / KEYS_PER_SAMPLE);
    // Slots are in the order of their hashes, so any stretch of them is a fair sample.
    for (int i = ThreadLocalRandom.current().nextInt(slots.length);
        wanted > 0;
        i = (i + 1) % slots.length) {
      if (mayEvict(segment.records().view(Slot.address(slots[i]), record))) {
        samples[(int) (sampled++ % SAMPLES)] = usage.evictionScore(record);
        wanted--;
      }
    }
    visitedKeys += segment.size();
    visitedCandidates += candidatesIn(segment);
    if (sampled >= SAMPLES && sampled - sampledAtCutoff >= SAMPLES / 8) {
      long[] sorted = samples.clone();
      Arrays.sort(sorted);
      // A visit costs as much as its segment has keys, so where few may go, more of those few must.
      cutoff =
          sorted[
              SAMPLES
                  - (int) Math.min(SAMPLES / 2, EVICTED_SAMPLES * visitedKeys / visitedCandidates)];
      visitedKeys = 0;
      visitedCandidates = 0;
      sampledAtCutoff = sampled;
    }
  }

  @GuardedBy("this")
  private int candidatesIn(Segment segment) {
    return policy == EvictionPolicy.NOEVICTION
        ? 0
        : policy.isVolatileOnly() ? segment.records().deadlines().count() : segment.size();
  }

  @GuardedBy("this")
  private boolean mayEvict(RecordView record) {
    return record.hasDeadline() || !policy.isVolatileOnly();
  }
}
