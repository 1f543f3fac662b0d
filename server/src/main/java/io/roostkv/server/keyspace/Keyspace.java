package io.roostkv.server.keyspace;

import static java.util.Objects.requireNonNull;

import io.roostkv.hashing.Balancer;
import io.roostkv.hashing.memory.PagePool;
import java.time.InstantSource;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.atomic.AtomicReferenceArray;
import java.util.concurrent.atomic.LongAdder;
import java.util.function.LongSupplier;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * Sixteen databases, each spread over the same number of shards.
 *
 * <p>Invariant: a key is in at most one of its candidate shards. It goes to the emptiest when it is
 * created and stays there for life.
 */
public final class Keyspace implements KeyspaceObserver, AutoCloseable {
  public static final int DATABASES = 16;

  static final Shard[] UNUSED = {};

  private final Balancer balancer;
  private final ShardLocks locks;
  private final Watches watches;
  private final ShardContext context;
  private final InstantSource clock;
  private final LongAdder expiredKeys = new LongAdder();
  private final AtomicReferenceArray<Shard[]> databases = new AtomicReferenceArray<>(DATABASES);

  private List<KeyBatch> readers = new CopyOnWriteArrayList<>();
  private final Evictor evictor;
  // Both change only while every lock is held.
  private @Nullable Snapshot snapshot;
  private volatile boolean following;

  private volatile boolean loading;
  private final AtomicLong snapshotBytes = new AtomicLong();

  /** An empty keyspace, which owns {@code pool} from now on. */
  public Keyspace(KeyspaceOptions options, Hashing hashing, PagePool pool, InstantSource clock) {
    this(
        new Balancer(options.shards(), options.choices()),
        new ShardContext(options, hashing, pool, clock),
        clock);
  }

  private Keyspace(Balancer balancer, ShardContext context, InstantSource clock) {
    this.balancer = balancer;
    this.context = context;
    this.clock = clock;
    locks = new ShardLocks(balancer.bins());
    watches = new Watches(balancer.bins());
    evictor = new Evictor(this);
    for (int database = 0; database < DATABASES; database++) {
      databases.set(database, UNUSED);
    }
  }

  /**
   * A keyspace like this one, on the same pages, to fill and then {@link #adopt} or {@link
   * #discard}.
   */
  public Keyspace newDraft() {
    var draft = new Keyspace(balancer, context, clock);
    draft.readers = readers;
    return draft;
  }

  /**
   * Drops every key and takes the draft's instead.
   *
   * @param atInstant runs before any client sees them, and gives this write's journal position
   */
  public void adopt(Keyspace draft, LongSupplier atInstant) {
    whileStill(
        () -> {
          watches.all().forEach(watch -> watch.written = true);
          for (int database = 0; database < DATABASES; database++) {
            replace(database, draft.databases.getAndSet(database, UNUSED));
          }
          Arrays.fill(locks.latestWrites, atInstant.getAsLong());
        });
  }

  /** Drops every key of a draft. */
  public void discard() {
    whileStill(() -> IntStream.range(0, DATABASES).forEach(database -> replace(database, UNUSED)));
  }

  /** Runs {@code action} with every lock held. */
  public void whileStill(Runnable action) {
    var all = new LockSet(locks);
    all.lockAll();
    try {
      action.run();
    } finally {
      all.unlock();
    }
  }

  /**
   * Fixes an instant, at which {@code atInstant} runs. The snapshot must be walked before the next
   * starts.
   */
  public Snapshot startSnapshot(Runnable atInstant) {
    whileStill(
        () -> {
          assert snapshot == null;
          atInstant.run();
          snapshot = new Snapshot(this);
        });
    return requireNonNull(snapshot);
  }

  /** Whether a primary decides when keys expire or are evicted. Needs {@link #whileStill}. */
  public void setFollowing(boolean following) {
    this.following = following;
  }

  /** While the data is being loaded, no key expires or is evicted. */
  public void setLoading(boolean loading) {
    this.loading = loading;
  }

  public boolean isLoading() {
    return loading;
  }

  /** Whether expiry and eviction are left to a primary, or to the AOF that is being replayed. */
  boolean keepsAllKeys() {
    return following || loading;
  }

  /** Counts the memory that only a running snapshot still needs. */
  AtomicLong snapshotBytes() {
    return snapshotBytes;
  }

  public void limitMemory(long maxBytes, EvictionPolicy policy) {
    evictor.configure(maxBytes, policy);
  }

  @Override
  public long allowedBytes() {
    return evictor.allowedBytes();
  }

  @Override
  public long evictedKeys() {
    return evictor.evictedKeys();
  }

  /** Returns at once. {@link Upkeep} then rebuilds the shards one after another. */
  public void switchTo(Hashing hashing) {
    context.aimAt(hashing);
  }

  @Override
  public FloodGuard guard() {
    return context.guard();
  }

  /** A way in, for one thread at a time. */
  public Access newAccess(Removals removals) {
    return register(new Access(this, removals, false));
  }

  /** A way in for what has happened before, under which no key expires and no limit applies. */
  public Access newReplayingAccess(Removals removals) {
    return register(new Access(this, removals, true));
  }

  /** Forgets an access that will not be used again. */
  public void retire(Access access) {
    readers.remove(access.keys());
    probes().retire(access.probes);
  }

  private Access register(Access access) {
    readers.add(access.keys());
    return access;
  }

  @Override
  public Census census() {
    return new Census(this, new LockSet(locks));
  }

  @Override
  public ProbeStatistics probes() {
    return context.probes();
  }

  @Override
  public Scheme scheme() {
    return context.target();
  }

  @Override
  public Balancer balancer() {
    return balancer;
  }

  @Override
  public long rebuilds(Rebuild reason) {
    return context.rebuilds(reason);
  }

  @Override
  public long expiredKeys() {
    return expiredKeys.sum();
  }

  @Override
  public long usedBytes() {
    return pool().usedBytes();
  }

  @Override
  public long allocatedBytes() {
    return pool().allocatedBytes();
  }

  /** Frees all memory. Every thread must have stopped using the keyspace. */
  @Override
  public void close() {
    pool().close();
  }

  /** A database's shards, which are made on first use. */
  Shard[] shards(int database) {
    Shard[] shards;
    while ((shards = databases.get(database)) == UNUSED) {
      var made = new Shard[balancer.bins()];
      long salt = database == 0 ? Index.UNSALTED : context.newSalt();
      Arrays.setAll(
          made, index -> new Shard(context, new Sizing((double) index / made.length), salt));
      databases.compareAndSet(database, UNUSED, made);
    }
    return shards;
  }

  /** A database's shards, or none if it has never been used. */
  Shard[] shardsIfUsed(int database) {
    return databases.get(database);
  }

  Key newKey() {
    return new Key(balancer, context.router());
  }

  Key keyOf(byte[] name) {
    Key key = newKey();
    key.set(name, 0, name.length);
    return key;
  }

  /** Both get their shards first, or a thread that reads ahead could be making one's just then. */
  void swap(int first, int second) {
    Shard[] others = shards(second);
    databases.set(second, shards(first));
    databases.set(first, others);
  }

  /** Drops a database's keys and gives it other shards. Needs every lock. */
  void replace(int database, Shard[] others) {
    Shard[] old = databases.getAndSet(database, others);
    if (snapshot == null || !snapshot.keeps(old)) {
      Arrays.stream(old).forEach(Shard::clear);
    }
  }

  /** Returns once every thread that was reading ahead has finished doing so. */
  void awaitReaders() {
    readers.forEach(KeyBatch::awaitReadAhead);
  }

  @Nullable Snapshot snapshot() {
    return snapshot;
  }

  void endSnapshot() {
    snapshot = null;
  }

  public boolean isFollowing() {
    return following;
  }

  Evictor evictor() {
    return evictor;
  }

  Watches watches() {
    return watches;
  }

  ShardContext context() {
    return context;
  }

  ShardLocks locks() {
    return locks;
  }

  PagePool pool() {
    return context.pool();
  }

  public InstantSource clock() {
    return clock;
  }

  void countExpired(int keys) {
    expiredKeys.add(keys);
  }
}
