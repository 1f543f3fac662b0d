package io.roostkv.server.keyspace;

import io.roostkv.hashing.table.ExpectedProbes;
import io.roostkv.hashing.table.TableKind;
import io.roostkv.server.keyspace.lock.LockSet;
import io.roostkv.server.shard.DeadlineStats;
import io.roostkv.server.shard.Shard;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.Collections;
import java.util.List;
import java.util.Optional;
import java.util.stream.IntStream;
import java.util.stream.LongStream;

/**
 * Statistics of the keys and tables. They are gathered shard by shard, and so are not of one
 * instant.
 */
public final class KeyspaceStats {
  /** One database's keys, how many of them have a deadline, and their mean time to live. */
  public record Database(long keys, long expiring, long meanTimeToLiveMillis) {}

  private static final int TOLERATED_EXTRA_KEYS = 100;

  private final List<Database> databases = new ArrayList<>();
  private final long[] keysByShard;
  private long slots;
  private final long overflow;
  private final boolean secretRouter;
  private long garbageBytes;
  private int pending;
  private int rekeyed;
  private final BitSet rekeyedIndexes = new BitSet();
  private double expectedHitProbes;
  private double expectedMissProbes;
  private boolean expectsAtMost;

  KeyspaceStats(Keyspace keyspace, LockSet locks) {
    keysByShard = new long[keyspace.balancer().bins()];
    overflow = keyspace.context().overflow().sum();
    secretRouter = keyspace.context().hasSecretRouter();
    for (int database = 0; database < Keyspace.DATABASES; database++) {
      databases.add(count(keyspace, locks, database));
    }
    if (keys() == 0) {
      expect(keyspace.scheme().table(), 0, 1);
    }
  }

  /** All of them, by index. */
  public List<Database> databases() {
    return Collections.unmodifiableList(databases);
  }

  public long keys() {
    return Arrays.stream(keysByShard).sum();
  }

  /** The keys in each shard, over all databases. */
  public LongStream shardKeys() {
    return Arrays.stream(keysByShard);
  }

  public long shardKeysMin() {
    return shardKeys().min().orElseThrow();
  }

  public long shardKeysMax() {
    return shardKeys().max().orElseThrow();
  }

  /**
   * Whether keys have been aimed at a few shards, going by a shard with over twice its share. A
   * secret router cannot be aimed at, so there only deletions can have made the difference.
   */
  public boolean isRoutingLopsided() {
    return !secretRouter && shardKeysMax() > 2 * keys() / keysByShard.length + TOLERATED_EXTRA_KEYS;
  }

  /** The capacity of all tables. */
  public long slots() {
    return slots;
  }

  /** Keys over slots. */
  public double loadFactor() {
    return slots == 0 ? 0 : (double) keys() / slots;
  }

  /** Keys, fields and members in overflow lists. */
  public long overflow() {
    return overflow;
  }

  /** Record bytes that wait for compaction. */
  public long garbageBytes() {
    return garbageBytes;
  }

  /** Shards that still wait for a live switch. */
  public int shardsPending() {
    return pending;
  }

  /** Shards that now hash with a secret function from the flood guard. */
  public int shardsRekeyed() {
    return rekeyed;
  }

  public IntStream rekeyedShards() {
    return rekeyedIndexes.stream();
  }

  /** What theory expects of each table at its own load, weighted by keys. NaN if it is silent. */
  public double expectedProbes(boolean hit) {
    return (hit ? expectedHitProbes : expectedMissProbes) / (double) Math.max(1, keys());
  }

  /** Whether {@link #expectedProbes} is only an upper bound. */
  public boolean expectsAtMost() {
    return expectsAtMost;
  }

  private Database count(Keyspace keyspace, LockSet locks, int database) {
    long nowMillis = keyspace.clock().millis();
    long keys = 0;
    long expiring = 0;
    double timeToLiveMillis = 0;
    Shard[] shards = keyspace.shardsIfUsed(database);
    for (int i = 0; i < shards.length; i++) {
      int index = i;
      Database part = locks.with(index, () -> count(shards[index], index, nowMillis));
      keys += part.keys;
      expiring += part.expiring;
      timeToLiveMillis += (double) part.expiring * (double) part.meanTimeToLiveMillis;
    }
    return new Database(
        keys, expiring, Math.max(0, Math.round(timeToLiveMillis / (double) Math.max(1, expiring))));
  }

  private Database count(Shard shard, int index, long nowMillis) {
    if (shard.size() == 0) {
      return new Database(0, 0, 0);
    }
    keysByShard[index] += shard.size();
    slots += shard.table().capacity();

    garbageBytes += shard.records().garbageBytes();
    pending += shard.isPending() ? 1 : 0;
    if (shard.isRekeyed()) {
      rekeyed++;
      rekeyedIndexes.set(index);
    }
    expect(shard.scheme().table(), (double) shard.size() / shard.table().capacity(), shard.size());
    DeadlineStats deadlines = shard.records().deadlines();
    return new Database(
        shard.size(),
        deadlines.count(),
        deadlines.totalTimeToLiveMillis(nowMillis) / Math.max(1, deadlines.count()));
  }

  private void expect(TableKind table, double load, int weight) {
    Optional<ExpectedProbes> expected = table.expectedProbes(load);
    expectsAtMost |=
        expected.filter(each -> each.basis() == ExpectedProbes.Basis.BOUND).isPresent();
    expectedHitProbes += weight * expected.map(ExpectedProbes::hit).orElse(Double.NaN);
    expectedMissProbes += weight * expected.map(ExpectedProbes::miss).orElse(Double.NaN);
  }
}
