package io.roostkv.server.keyspace.maintenance;

import static java.util.Objects.requireNonNullElseGet;

import io.roostkv.memory.PageAllocator;
import io.roostkv.server.keyspace.Keyspace;
import io.roostkv.server.keyspace.KeyspaceSession;
import io.roostkv.server.keyspace.policy.EvictionPolicy;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.atomic.LongAdder;

/**
 * Keeps the pages in use, and the objects that hold them, under a limit.
 *
 * <p>A writer that finds memory full makes room itself, and several can do so at once. It first
 * looks for waste, and then takes turns in the {@link EvictionRounds}. A turn locks one shard, and
 * evicts about 4% of one segment's keys.
 *
 * <p>The room for a segment's rebuild is kept free at all times, so growth never forces evictions.
 */
public final class Evictor {

  // With more than this in use, a search for waste that finds none takes too long to repeat.
  private static final long MAX_BYTES_PER_REFUSAL = 1 << 30;

  private static final long MAX_POOL_RESERVE_BYTES = 64 << 20;
  // Writes are refused at this share of the heap's limit, so that an admitted command can finish.
  private static final double ALLOWED_HEAP_LOAD = 0.75;

  private final Keyspace keyspace;
  private final PageAllocator pool;
  private final long allowedHeapBytes;

  private final LongAdder evicted = new LongAdder();
  private final EvictionRounds rounds;
  private final WasteCollector waste;
  private final Queue<EvictionWorker> idleWorkers = new ConcurrentLinkedQueue<>();

  // Set when a long walk has found nothing to free, so that refused writes do not repeat it before
  // the next maintenance slice.
  private volatile boolean exhausted;

  private volatile long maxBytes;
  private volatile long allowedBytes;
  private volatile long poolAllowedBytes;

  public Evictor(Keyspace keyspace) {
    this.keyspace = keyspace;
    waste = new WasteCollector(keyspace);
    rounds = new EvictionRounds(keyspace, waste);
    pool = keyspace.pool();
    allowedHeapBytes = (long) (ALLOWED_HEAP_LOAD * (double) pool.heapLimitBytes());
    updateAllowance();
  }

  /**
   * Sets {@code maxmemory} and its policy. With 0, only the size of the pool limits the data. The
   * caller may hold shards' locks.
   */
  public void configure(long maxBytes, EvictionPolicy policy) {
    boolean isNew = maxBytes != this.maxBytes || policy != keyspace.queues().policy();
    this.maxBytes = maxBytes;
    keyspace.queues().follow(policy);
    keyspace.usage().follow(policy);
    if (isNew) {
      keyspace.queues().forgetGhosts();
    }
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
   * holds does not count against {@code maxmemory}, and nor does a {@link Keyspace#surplusBytes
   * surplus}. Both count against the size of the pool, and so do the gaps between small blocks.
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
            || (wanted - keyspace.snapshotBytes().get() - keyspace.surplusBytes().get()
                    <= allowedBytes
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
      // A replay evicts nothing, but the server that first ran its commands may have fitted them
      // only by compacting.
      while (!fitsPool(bytes) && collectAnyWaste(session)) {
        // Each step frees some memory.
      }
      return true;
    }
    return hasRoom(bytes) || evictFor(session, bytes);
  }

  private boolean fitsPool(long bytes) {
    return pool.pageBytes() + bytes <= poolAllowedBytes;
  }

  /**
   * Evicts to make room for {@code bytes}. If the limit has just been lowered, this frees only
   * about as much as the caller adds. Maintenance frees the rest.
   */
  private boolean evictFor(KeyspaceSession session, long bytes) {
    EvictionPolicy policy = keyspace.queues().policy();
    long enough = policy.evicts() ? usedBytes() - 2 * bytes - 2L * PageAllocator.PAGE_BYTES : -1;
    while (!hasRoom(bytes) && usedBytes() > enough) {
      if (bytes > allowedBytes
          || keyspace.state().keepsAllKeys()
          || isFullOfSnapshot(bytes)
          || !freeSome(session, policy)) {
        // Other threads free pages too, and may have made the room since it was last looked at.
        boolean fits = hasRoom(bytes);
        if (!fits && bytes > 0 && bytes <= allowedBytes) {
          keyspace.curve().noteRefusedWrite();
        }
        return fits;
      }
    }
    return true;
  }

  /** Takes one step, and tells whether another is worth trying. */
  private boolean freeSome(KeyspaceSession session, EvictionPolicy policy) {
    if (policy.evicts() && waste.collectSome(session)) {
      return true;
    }
    boolean mayFindKeys = policy.evicts() && !(exhausted && policy.isVolatileOnly());
    EvictionRounds.Turn turn = mayFindKeys ? rounds.next(policy) : null;
    return turn == null ? collectAnyWaste(session) : take(session, turn);
  }

  private boolean take(KeyspaceSession session, EvictionRounds.Turn turn) {
    EvictionWorker worker =
        requireNonNullElseGet(idleWorkers.poll(), () -> new EvictionWorker(keyspace));
    try {
      return turn.stop()
          .visit(
              keyspace,
              session,
              () -> {
                int keys = worker.take(turn, session.removals());
                evicted.add(keys);
                waste.countEvicted(keys);
                return !worker.givesUp();
              });
    } finally {
      idleWorkers.add(worker);
    }
  }

  private boolean collectAnyWaste(KeyspaceSession session) {
    if (exhausted) {
      return false;
    }
    boolean found = waste.collectAny(session);
    exhausted = !found && pool.pageBytes() > MAX_BYTES_PER_REFUSAL;
    return found;
  }
}
