package io.roostkv.server.keyspace;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import io.roostkv.hashing.Balancer;
import io.roostkv.memory.PageAllocator;
import io.roostkv.server.keyspace.curve.MissRatioCurve;
import io.roostkv.server.keyspace.lock.Epochs;
import io.roostkv.server.keyspace.lock.LockSet;
import io.roostkv.server.keyspace.lock.ShardLocks;
import io.roostkv.server.keyspace.maintenance.Maintenance;
import io.roostkv.server.keyspace.policy.EvictionQueues;
import io.roostkv.server.keyspace.policy.LruLfuClock;
import io.roostkv.server.shard.Database;
import io.roostkv.server.shard.HashingOptions;
import io.roostkv.server.shard.Key;
import io.roostkv.server.shard.RoutingOptions;
import io.roostkv.server.shard.Segment;
import io.roostkv.server.shard.ShardContext;
import io.roostkv.server.state.Condition;
import io.roostkv.server.state.ServerState;
import java.time.InstantSource;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.atomic.AtomicReferenceArray;
import java.util.function.LongSupplier;
import java.util.function.Predicate;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * All of a server's databases, each spread over the same number of shards.
 *
 * <p>Invariant: a key is in at most one of its candidate shards. The {@link Balancer} picks that
 * shard when the key is created, and the key stays there for life.
 */
public final class Keyspace implements AutoCloseable {
  /**
   * The least number of databases. Data that uses them opens even if {@code databases} is lower.
   */
  public static final int MIN_DATABASES = 16;

  // This caps {@code expect}, so that a wrong count of keys in a file cannot spend more than about
  // a quarter of the pool on empty tables.
  private static final int MIN_POOL_BYTES_PER_EXPECTED_KEY = 32;

  private final Balancer balancer;
  private final ShardLocks locks;
  private final ServerState state = new ServerState();
  private final ChangeFeed changes = new ChangeFeed();
  private final ValueTypes types;
  private final KeyspaceObserver observer;
  private final LruLfuClock usage;
  private final EvictionQueues queues;
  private final MissRatioCurve curve;
  private final ShardContext context;
  private final InstantSource clock;

  private final AtomicReferenceArray<@Nullable Database> databases;

  private final Epochs epochs;
  // It changes only while every lock is held.
  private @Nullable Snapshot snapshot;

  private volatile @Nullable Predicate<byte[]> pinned;
  private final AtomicLong snapshotBytes = new AtomicLong();
  private final AtomicLong surplusBytes = new AtomicLong();

  /** An empty keyspace, which owns {@code pool} from now on. */
  public Keyspace(
      RoutingOptions options, HashingOptions hashing, PageAllocator pool, InstantSource clock) {
    this(options, hashing, pool, clock, MIN_DATABASES);
  }

  public Keyspace(
      RoutingOptions options,
      HashingOptions hashing,
      PageAllocator pool,
      InstantSource clock,
      int databases) {
    this(
        Math.max(MIN_DATABASES, databases),
        new Balancer(options.shards(), options.choices()),
        new ShardContext(options, hashing, pool, clock),
        clock,
        new LruLfuClock(clock.millis()),
        new EvictionQueues(pool),
        new MissRatioCurve(clock.millis()),
        new ValueTypes(),
        new Epochs());
  }

  private Keyspace(
      int databases,
      Balancer balancer,
      ShardContext context,
      InstantSource clock,
      LruLfuClock usage,
      EvictionQueues queues,
      MissRatioCurve curve,
      ValueTypes types,
      Epochs epochs) {
    this.databases = new AtomicReferenceArray<>(databases);
    this.balancer = balancer;
    this.context = context;
    this.clock = clock;
    locks = new ShardLocks(balancer.bins());
    this.usage = usage;
    this.queues = queues;
    this.curve = curve;
    this.types = types;
    this.epochs = epochs;
    observer = new KeyspaceObserver(this, context);
  }

  /**
   * An empty keyspace on the same pages, to load a primary's snapshot into. It is then {@link
   * #adopt adopted} or {@link #discard discarded}.
   */
  public Keyspace newStaging() {
    return new Keyspace(
        databaseCount(), balancer, context, clock, usage, queues, curve, types, epochs);
  }

  /**
   * Drops every key, and takes those of a staging keyspace instead.
   *
   * @param atInstant runs before any client sees the new keys, and gives this write's journal
   *     position
   */
  public void adopt(Keyspace staging, LongSupplier atInstant) {
    try (KeyspaceSession session = newReplaySession(Propagator.NONE)) {
      session.lockAll();
      try {
        for (int database = 0; database < databaseCount(); database++) {
          replace(database, staging.databases.getAndSet(database, null));
          session.replaced(database);
        }
        session.markWritten(atInstant.getAsLong());
      } finally {
        session.finish();
      }
    }
  }

  /**
   * Makes every command from now on depend on the journal position that {@code atInstant} gives, as
   * if that write had changed every key.
   */
  public void markAllWritten(LongSupplier atInstant) {
    try (var all = new LockSet(locks)) {
      all.lockAll();
      all.markWritten(atInstant.getAsLong());
    }
  }

  /** Drops every key of a keyspace that has no clients, such as a staging one. */
  public void discard() {
    withAllLocks(
        () -> IntStream.range(0, databaseCount()).forEach(database -> replace(database, null)));
  }

  /** Runs {@code action} with every lock held. */
  public void withAllLocks(Runnable action) {
    try (var all = new LockSet(locks)) {
      all.lockAll();
      action.run();
    }
  }

  /**
   * Starts a snapshot of the data as it is now, and runs {@code atInstant} under the same locks.
   * The snapshot must be walked before another starts.
   */
  public Snapshot startSnapshot(Runnable atInstant) {
    withAllLocks(
        () -> {
          assert snapshot == null;
          if (state.is(Condition.INCONSISTENT)) {
            throw new IllegalStateException("a script was stopped half way through its writes");
          }
          atInstant.run();
          snapshot = new Snapshot(this);
        });
    return requireNonNull(snapshot);
  }

  /**
   * Keeps a count of the keys in each hash slot, for a cluster. That takes 128 KiB, and a CRC of
   * each key that is created or removed. Call it before any database is used.
   */
  public void countSlots() {
    assert IntStream.range(0, databaseCount()).allMatch(i -> databases.get(i) == null);
    context.countSlots();
  }

  /**
   * The keys of a hash slot in database 0, counting expired ones that have not been removed yet.
   * Without every lock, this may show a command that is half done. See {@link #countSlots}.
   */
  public long sizeOfSlot(int slot) {
    Database shards = shardsIfUsed(0);
    return shards == null ? 0 : shards.sizeOfSlot(slot);
  }

  public int databaseCount() {
    return databases.length();
  }

  /**
   * Keeps the keys that {@code pinned} accepts from expiring or being evicted in the background,
   * because another server still decides that. Null pins none.
   */
  public void pin(@Nullable Predicate<byte[]> pinned) {
    this.pinned = pinned;
  }

  public boolean isPinned(Supplier<byte[]> key) {
    Predicate<byte[]> test = pinned;
    return test != null && test.test(key.get());
  }

  /** Counts the memory that only a running snapshot still needs. */
  public AtomicLong snapshotBytes() {
    return snapshotBytes;
  }

  /**
   * Counts the memory that background work will give back by itself, such as an index's for keys
   * that have been evicted. Evicting further keys for it would be in vain.
   */
  public AtomicLong surplusBytes() {
    return surplusBytes;
  }

  /**
   * Chooses another table or hash family. This returns at once, and {@link Maintenance} then
   * rebuilds the segments one after another.
   */
  public void switchTo(HashingOptions hashing) {
    context.setTarget(hashing);
  }

  /** A session, which one thread at a time may use. */
  public KeyspaceSession newSession(Propagator propagator) {
    return new KeyspaceSession(this, propagator, false);
  }

  /**
   * A session for the AOF, a snapshot or a primary's stream, in which keys do not expire and {@code
   * maxmemory} is not checked.
   */
  public KeyspaceSession newReplaySession(Propagator propagator) {
    return new KeyspaceSession(this, propagator, true);
  }

  public KeyspaceObserver observer() {
    return observer;
  }

  public Balancer balancer() {
    return balancer;
  }

  /** Frees all memory. Every thread must have stopped using the keyspace. */
  @Override
  public void close() {
    pool().close();
  }

  /** A database's shards, which are made on first use. */
  Database shards(int database) {
    Database shards = databases.get(database);
    return shards != null ? shards : createShards(database);
  }

  private Database createShards(int database) {
    long salt = database == 0 ? Segment.UNSALTED : context.newSalt();
    var made = new Database(context, balancer.bins(), salt);
    return requireNonNullElse(databases.compareAndExchange(database, null, made), made);
  }

  /** A database's shards, or null if it has not been used since it was last flushed. */
  public @Nullable Database shardsIfUsed(int database) {
    return databases.get(database);
  }

  /** A key with no bytes yet, for reuse. */
  public Key newKey() {
    return new Key(balancer, context.router());
  }

  public Key keyOf(byte[] name) {
    Key key = newKey();
    key.set(name, 0, name.length);
    return key;
  }

  /**
   * Exchanges two databases. An unused one gets its shards first, because a thread that prefetches
   * without a lock could otherwise be creating them during the swap.
   */
  void swap(int first, int second) {
    assert locks.areAllLocked();
    Database others = shards(second);
    databases.set(second, shards(first));
    databases.set(first, others);
  }

  /** Drops a database's keys and gives it other shards. Needs every lock. */
  void replace(int database, @Nullable Database others) {
    assert locks.areAllLocked();
    Database old = databases.getAndSet(database, others);
    if (old != null
        && IntStream.range(0, databaseCount()).allMatch(i -> databases.get(i) == null)) {
      queues.forgetGhosts();
      curve.flushed();
    }
    if (old != null && (snapshot == null || !snapshot.keeps(old))) {
      old.segments().forEach(Segment::clear);
    }
  }

  /** The threads that read without a lock. */
  public Epochs epochs() {
    return epochs;
  }

  @Nullable Snapshot snapshot() {
    return snapshot;
  }

  void endSnapshot() {
    assert locks.areAllLocked();
    snapshot = null;
  }

  public ServerState state() {
    return state;
  }

  public ValueTypes types() {
    return types;
  }

  public ChangeFeed changes() {
    return changes;
  }

  public LruLfuClock usage() {
    return usage;
  }

  public EvictionQueues queues() {
    return queues;
  }

  public MissRatioCurve curve() {
    return curve;
  }

  ShardContext context() {
    return context;
  }

  public ShardLocks locks() {
    return locks;
  }

  public PageAllocator pool() {
    return context.pool();
  }

  public InstantSource clock() {
    return clock;
  }

  /** Whether a snapshot is being taken. Needs a lock. */
  public boolean isSnapshotRunning() {
    return snapshot != null;
  }

  /**
   * Prepares an empty database for about this many keys, so that loading them rebuilds nothing.
   * With 0, it fits the tables to the keys that have come. A number that could not fit the memory
   * is lowered.
   */
  public void expect(int database, long keys) {
    Database shards = shards(database);
    // The second bound protects the heap, of which each segment takes a few hundred bytes.
    long most =
        Math.min(
            pool().limitBytes() / MIN_POOL_BYTES_PER_EXPECTED_KEY,
            Runtime.getRuntime().maxMemory() / 4);
    long perShard = Math.min(Math.max(0, keys), most) / shards.count();
    withAllLocks(
        () -> IntStream.range(0, shards.count()).forEach(shard -> shards.expect(shard, perShard)));
  }
}
