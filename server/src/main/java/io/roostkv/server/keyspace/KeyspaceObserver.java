package io.roostkv.server.keyspace;

import io.roostkv.hashing.Balancer;
import io.roostkv.server.keyspace.curve.MissRatioCurve;
import io.roostkv.server.keyspace.lock.LockSet;
import io.roostkv.server.shard.FloodGuard;
import io.roostkv.server.shard.HashingScheme;
import io.roostkv.server.shard.RebuildReason;
import io.roostkv.server.shard.ShardContext;
import io.roostkv.server.shard.Shards;
import io.roostkv.server.shard.probe.ProbeStatistics;
import java.util.Arrays;
import java.util.LongSummaryStatistics;
import java.util.concurrent.atomic.LongAdder;
import java.util.stream.LongStream;

/**
 * The read-only view of a keyspace that INFO and the metrics use. Any thread that holds no shard
 * lock may call it.
 */
public final class KeyspaceObserver {
  private static final int TOLERATED_EXTRA_KEYS = 100;

  final LongAdder expiredKeys = new LongAdder();
  final LongAdder expiredMembers = new LongAdder();

  private final Keyspace keyspace;
  private final ShardContext context;

  KeyspaceObserver(Keyspace keyspace, ShardContext context) {
    this.keyspace = keyspace;
    this.context = context;
  }

  /** Walks all shards, taking each one's lock in turn. */
  public KeyspaceStats stats() {
    try (var locks = new LockSet(keyspace.locks(), /* givesUp= */ true)) {
      return new KeyspaceStats(keyspace, locks);
    }
  }

  public ProbeStatistics probes() {
    return context.probes();
  }

  public FloodGuard guard() {
    return context.guard();
  }

  /**
   * The tables, of keys or of members, that are flooded now, whether or not the guard is on. It
   * takes no lock.
   */
  public long floodedTables() {
    return context.guard().floodedTables();
  }

  /** The tables, of keys or of members, that now have a secret function. It takes no lock. */
  public long rekeyedTables() {
    return context.guard().rekeyedTables();
  }

  /**
   * Whether keys have been aimed at a few shards, going by a shard with over twice its share. It is
   * false if the routing hash is secret, because then only deletions can have caused an imbalance.
   * It takes no lock.
   */
  public boolean isRoutingLopsided() {
    if (context.hasSecretRouter()) {
      return false;
    }
    long[] keys = new long[balancer().bins()];
    for (int database = 0; database < keyspace.databaseCount(); database++) {
      Shards shards = keyspace.shardsIfUsed(database);
      if (shards != null) {
        Arrays.setAll(keys, shard -> keys[shard] + shards.size(shard));
      }
    }
    LongSummaryStatistics all = LongStream.of(keys).summaryStatistics();
    return all.getMax()
        > 2 * all.getSum() / keys.length + TOLERATED_EXTRA_KEYS + context.balanceSlack();
  }

  /** The table and family that shards have, or are switching to. */
  public HashingScheme scheme() {
    return context.target();
  }

  public Balancer balancer() {
    return keyspace.balancer();
  }

  public long rebuilds(RebuildReason reason) {
    return context.rebuilds(reason);
  }

  public long expiredKeys() {
    return expiredKeys.sum();
  }

  public long expiredMembers() {
    return expiredMembers.sum();
  }

  public MissRatioCurve.Estimate missRatioCurve() {
    return keyspace.curve().estimate();
  }

  /** The pages of tables, records and large values, and the heap that values have charged. */
  public long usedBytes() {
    return context.pool().usedBytes() + context.pool().heapBytes();
  }

  /** The part of {@link #usedBytes} that is an estimate of objects on the Java heap. */
  public long heapBytes() {
    return context.pool().heapBytes();
  }

  /** Off-heap bytes taken from the system, in use or kept for reuse. */
  public long allocatedBytes() {
    return context.pool().allocatedBytes();
  }

  /** The bytes in pages that are wholly or partly in use. */
  public long pageBytes() {
    return context.pool().pageBytes();
  }

  /** The gaps between small blocks, which only other small blocks can fill. */
  public long fragmentBytes() {
    return Math.max(0, context.pool().pageBytes() - context.pool().usedBytes());
  }
}
