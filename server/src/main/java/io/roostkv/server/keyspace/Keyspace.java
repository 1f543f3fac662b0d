package io.roostkv.server.keyspace;

import io.roostkv.hashing.Balancer;
import io.roostkv.hashing.memory.PagePool;
import java.time.InstantSource;
import java.util.Arrays;
import java.util.concurrent.atomic.AtomicReferenceArray;
import java.util.concurrent.atomic.LongAdder;

/**
 * Sixteen databases, each spread over the same number of shards.
 *
 * <p>Invariant: a key is in at most one of its candidate shards. It goes to the emptiest when it is
 * created and stays there for life.
 */
public final class Keyspace implements KeyspaceObserver, AutoCloseable {
  public static final int DATABASES = 16;

  private static final Shard[] UNUSED = {};

  private final Balancer balancer;
  private final ShardLocks locks;
  private final Watches watches;
  private final ShardContext context;
  private final InstantSource clock;
  private final LongAdder expiredKeys = new LongAdder();
  private final AtomicReferenceArray<Shard[]> databases = new AtomicReferenceArray<>(DATABASES);

  /** An empty keyspace, which owns {@code pool} from now on. */
  public Keyspace(KeyspaceOptions options, Hashing hashing, PagePool pool, InstantSource clock) {
    this.clock = clock;
    balancer = new Balancer(options.shards(), options.choices());
    locks = new ShardLocks(options.shards());
    watches = new Watches(options.shards());
    context = new ShardContext(options, hashing, pool, clock);
    for (int database = 0; database < DATABASES; database++) {
      databases.set(database, UNUSED);
    }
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
  public Access newAccess() {
    return new Access(this);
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
    Shard[] shards = databases.get(database);
    if (shards == UNUSED) {
      var made = new Shard[balancer.bins()];
      Arrays.setAll(made, index -> new Shard(context, new Sizing((double) index / made.length)));
      databases.compareAndSet(database, UNUSED, made);
      shards = databases.get(database);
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
