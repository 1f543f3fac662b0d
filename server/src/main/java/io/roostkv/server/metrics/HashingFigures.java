package io.roostkv.server.metrics;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.roostkv.hashing.table.IdealLengths;
import io.roostkv.hashing.table.TableKind;
import io.roostkv.server.keyspace.KeyspaceObserver;
import io.roostkv.server.keyspace.KeyspaceStats;
import io.roostkv.server.shard.FloodEvent;
import io.roostkv.server.shard.HashingScheme;
import io.roostkv.server.shard.RebuildReason;
import io.roostkv.server.shard.probe.ProbeHistogram;
import java.util.List;
import java.util.SortedMap;
import org.jspecify.annotations.Nullable;

/** The live page's figures on tables, shards and the flood guard. */
final class HashingFigures {
  private static final int SIMULATED_SLOTS = 1 << 14;

  private record Lookups(
      long probes,
      SortedMap<Long, Long> lengths,
      @Nullable Double expected,
      SortedMap<Long, Long> ideal) {}

  /** The figures at one moment. Counts run from the server's start. */
  @SuppressWarnings("ArrayRecordComponent") // It is only written out.
  record Now(
      String table,
      String hash,
      boolean floodGuard,
      double loadFactor,
      int shardsPending,
      long rekeys,
      long rekeyedTables,
      boolean bound,
      Lookups hit,
      Lookups miss,
      long keyLookups,
      long keyProbes,
      double secondShardShare,
      long[] shardKeys,
      int[] rekeyedShards,
      List<FloodEvent> floods) {}

  private record Simulation(TableKind table, long loadPercent, IdealLengths lengths) {}

  private final KeyspaceObserver keyspace;

  @GuardedBy("this")
  private @Nullable Simulation simulation;

  HashingFigures(KeyspaceObserver keyspace) {
    this.keyspace = keyspace;
  }

  Now now(KeyspaceStats stats) {
    HashingScheme scheme = keyspace.scheme();
    IdealLengths ideal =
        ideal(scheme.table(), Math.round(100 * Math.min(stats.loadFactor(), scheme.loadFactor())));
    ProbeHistogram hits = keyspace.probes().perKey(/* hit= */ true);
    ProbeHistogram misses = keyspace.probes().perKey(/* hit= */ false);
    return new Now(
        scheme.table().name(),
        scheme.family().name(),
        keyspace.guard().isEnabled(),
        stats.loadFactor(),
        stats.shardsPending(),
        keyspace.rebuilds(RebuildReason.REKEY),
        keyspace.rekeyedTables(),
        stats.expectsAtMost(),
        lookups(stats, true, ideal.hit()),
        lookups(stats, false, ideal.miss()),
        hits.count() + misses.count(),
        hits.sum() + misses.sum(),
        stats.secondShardShare(),
        stats.shardKeys().toArray(),
        stats.rekeyedShards().toArray(),
        keyspace.guard().recent());
  }

  private Lookups lookups(KeyspaceStats stats, boolean hit, SortedMap<Long, Long> ideal) {
    ProbeHistogram probes = keyspace.probes().total(hit);
    double expected = stats.expectedProbes(hit);
    return new Lookups(
        probes.sum(), probes.cells(), Double.isNaN(expected) ? null : expected, ideal);
  }

  private synchronized IdealLengths ideal(TableKind table, long loadPercent) {
    if (simulation == null
        || !simulation.table.equals(table)
        || simulation.loadPercent != loadPercent) {
      simulation =
          new Simulation(
              table,
              loadPercent,
              IdealLengths.of(table, SIMULATED_SLOTS, (double) loadPercent / 100));
    }
    return simulation.lengths;
  }
}
