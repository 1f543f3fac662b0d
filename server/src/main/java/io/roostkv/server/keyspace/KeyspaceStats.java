package io.roostkv.server.keyspace;

import io.roostkv.hashing.table.ExpectedProbes;
import io.roostkv.hashing.table.TableKind;
import io.roostkv.server.keyspace.lock.BusyException;
import io.roostkv.server.keyspace.lock.LockSet;
import io.roostkv.server.shard.DeadlineStats;
import io.roostkv.server.shard.Segment;
import io.roostkv.server.shard.probe.ProbeStatistics;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.Collections;
import java.util.List;
import java.util.Optional;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import java.util.stream.LongStream;

/**
 * Statistics of the keys and tables. They are gathered shard by shard, and so are not of one
 * instant.
 */
public final class KeyspaceStats {
  /** One database's keys, how many of them have a deadline, and their mean time to live. */
  public record Database(long keys, long expiring, long meanTimeToLiveMillis) {}

  private static final class DatabaseTotals {
    long keys;
    long expiring;
    double timeToLiveMillis;
  }

  private final List<Database> databases = new ArrayList<>();
  private final long[] keysByShard;
  private long displacedKeys;
  private long slots;
  private final long overflow;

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

    for (int database = 0; database < keyspace.databaseCount(); database++) {
      databases.add(count(keyspace, locks, database));
    }
    if (keys() == 0) {
      expect(keyspace.observer().scheme().table(), 0, 1);
    }
    expectedHitProbes = withMembers(keyspace.observer(), expectedHitProbes, /* hit= */ true);
    expectedMissProbes = withMembers(keyspace.observer(), expectedMissProbes, /* hit= */ false);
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

  /** The share of keys that are not in their first candidate shard, or 0 if there are no keys. */
  public double secondShardShare() {
    // Keys may have gone between the two counts.
    return keys() == 0 ? 0 : Math.min(1, (double) displacedKeys / (double) keys());
  }

  /** The capacity of all tables. */
  public long slots() {
    return slots;
  }

  /** The number of keys divided by the number of slots. */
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

  /**
   * The mean number of probes that theory predicts for each table at its own load, weighted by
   * keys. The tables of large collections count by their share of recent searches. It is NaN if a
   * table in use has no formula for that.
   */
  public double expectedProbes(boolean hit) {
    return hit ? expectedHitProbes : expectedMissProbes;
  }

  /** Whether {@link #expectedProbes} is only an upper bound. */
  public boolean expectsAtMost() {
    return expectsAtMost;
  }

  private Database count(Keyspace keyspace, LockSet locks, int database) {
    var shards = keyspace.shardsIfUsed(database);
    var totals = new DatabaseTotals();
    long nowMillis = keyspace.clock().millis();
    for (int i = 0; shards != null && i < shards.count(); i++) {
      int shard = i;
      displacedKeys += shards.displaced(shard);
      Supplier<DatabaseTotals> counting =
          () ->
              count(
                  shards.segmentsOf(shard).filter(segment -> segment.size() > 0).toList(),
                  shard,
                  totals,
                  nowMillis);
      try {
        locks.with(shard, counting);
      } catch (BusyException e) {
        // The metrics must answer even while a script holds the lock. The counts are on the heap,
        // so reading them without it is safe, although they may be stale.
        DatabaseTotals unused = counting.get();
      }
    }
    return new Database(
        totals.keys,
        totals.expiring,
        Math.max(0, Math.round(totals.timeToLiveMillis / (double) Math.max(1, totals.expiring))));
  }

  private DatabaseTotals count(
      List<Segment> segments, int shard, DatabaseTotals totals, long nowMillis) {
    pending += segments.stream().anyMatch(Segment::isPending) ? 1 : 0;
    if (segments.stream().anyMatch(Segment::isRekeyed)) {
      rekeyed++;
      rekeyedIndexes.set(shard);
    }
    for (Segment segment : segments) {
      keysByShard[shard] += segment.size();
      slots += segment.table().capacity();
      garbageBytes += segment.records().garbageBytes();
      expect(
          segment.scheme().table(),
          (double) segment.size() / segment.table().capacity(),
          segment.size());
      DeadlineStats deadlines = segment.records().deadlines();
      totals.keys += segment.size();
      totals.expiring += deadlines.count();
      totals.timeToLiveMillis += (double) deadlines.totalTimeToLiveMillis(nowMillis);
    }
    return totals;
  }

  private void expect(TableKind table, double load, int weight) {
    Optional<ExpectedProbes> expected = table.expectedProbes(load);
    expectsAtMost |=
        expected.filter(each -> each.basis() == ExpectedProbes.Basis.BOUND).isPresent();
    expectedHitProbes += weight * expected.map(ExpectedProbes::hit).orElse(Double.NaN);
    expectedMissProbes += weight * expected.map(ExpectedProbes::miss).orElse(Double.NaN);
  }

  /** Turns a sum over the keys into the mean for all recent searches. */
  private double withMembers(KeyspaceObserver observer, double sumOverKeys, boolean hit) {
    double ofKeys = sumOverKeys / (double) Math.max(1, keys());
    ProbeStatistics.MemberShare members = observer.probes().recentMembers(hit);
    if (members.share() == 0) {
      return ofKeys;
    }
    double ofMembers =
        observer
            .scheme()
            .table()
            .expectedProbes(members.load())
            .map(each -> hit ? each.hit() : each.miss())
            .orElse(Double.NaN);
    return ofKeys + members.share() * (ofMembers - ofKeys);
  }
}
