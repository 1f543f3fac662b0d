package io.roostkv.server.metrics;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import com.google.gson.Gson;
import io.roostkv.common.Resources;
import io.roostkv.hashing.table.IdealLengths;
import io.roostkv.hashing.table.TableKind;
import io.roostkv.server.command.ClusterNode;
import io.roostkv.server.config.Config;
import io.roostkv.server.config.Settings;
import io.roostkv.server.keyspace.KeyspaceObserver;
import io.roostkv.server.keyspace.KeyspaceStats;
import io.roostkv.server.keyspace.curve.CurveReport;
import io.roostkv.server.keyspace.curve.MissRatioCurve;
import io.roostkv.server.platform.ProcessUsage;
import io.roostkv.server.shard.FloodEvent;
import io.roostkv.server.shard.HashingScheme;
import io.roostkv.server.shard.RebuildReason;
import io.roostkv.server.shard.probe.ProbeHistogram;
import io.roostkv.server.state.ServerRun;
import io.roostkv.server.stats.ClusterStatus;
import io.roostkv.server.stats.ServerStats;
import io.roostkv.server.stats.ThreadStats;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.SortedMap;
import org.jspecify.annotations.Nullable;

/**
 * The page at the metrics port's root: its files, and the figures that it polls. It never shows a
 * key's name, since the port has no password.
 */
public final class LivePage {
  private static final String UPLOT = "/META-INF/resources/webjars/uplot/1.6.30/dist/";
  private static final Map<String, String> FILES =
      Map.of(
          "/",
          "live.html",
          "/live.js",
          "live.js",
          "/charts.js",
          "charts.js",
          "/charts.css",
          "charts.css",
          "/uplot.js",
          UPLOT + "uPlot.iife.min.js",
          "/uplot.css",
          UPLOT + "uPlot.min.css");
  private static final int SIMULATED_SLOTS = 1 << 14;

  /** A response's body, with its media type. */
  record Content(String type, String text) {}

  private record Lookups(
      long probes,
      SortedMap<Long, Long> lengths,
      @Nullable Double expected,
      SortedMap<Long, Long> ideal) {}

  @SuppressWarnings("ArrayRecordComponent") // It is only written out.
  private record State(
      String runId,
      double uptimeSeconds,
      String table,
      String hash,
      String routeHash,
      boolean routingLopsided,
      boolean floodGuard,
      long keys,
      double loadFactor,
      int shardsPending,
      long rekeys,
      long commands,
      long liveBytes,
      long allocatedBytes,
      long residentBytes,
      boolean bound,
      Lookups hit,
      Lookups miss,
      long[] shardKeys,
      int[] rekeyedShards,
      List<FloodEvent> floods,
      List<MissRatioCurve.Point> curve,
      @Nullable String curveAdvice,
      @Nullable ClusterStatus cluster) {}

  private record Simulation(TableKind table, long loadPercent, IdealLengths lengths) {}

  private final Config config;
  private final ServerRun run;
  private final KeyspaceObserver keyspace;
  private final ServerStats serverStats;
  private final @Nullable ClusterNode node;

  @GuardedBy("this")
  private @Nullable Simulation simulation;

  public LivePage(
      Config config,
      ServerRun run,
      KeyspaceObserver keyspace,
      ServerStats serverStats,
      @Nullable ClusterNode node) {
    this.config = config;
    this.run = run;
    this.keyspace = keyspace;
    this.serverStats = serverStats;
    this.node = node;
  }

  Optional<Content> at(String path) {
    if (path.equals("/live.json")) {
      return Optional.of(new Content("application/json", new Gson().toJson(state())));
    }
    return Optional.ofNullable(FILES.get(path)).map(LivePage::file);
  }

  private State state() {

    KeyspaceStats keyspaceStats = keyspace.stats();
    HashingScheme scheme = keyspace.scheme();
    IdealLengths ideal =
        ideal(
            scheme.table(),
            Math.round(100 * Math.min(keyspaceStats.loadFactor(), scheme.loadFactor())));
    MissRatioCurve.Estimate curve = keyspace.missRatioCurve();
    return new State(
        run.id(),
        (double) run.uptime().toMillis() / 1000,
        scheme.table().name(),
        scheme.family().name(),
        config.text(Settings.ROUTE_HASH),
        keyspaceStats.isRoutingLopsided(),
        keyspace.guard().isEnabled(),
        keyspaceStats.keys(),
        keyspaceStats.loadFactor(),
        keyspaceStats.shardsPending(),
        keyspace.rebuilds(RebuildReason.REKEY),
        serverStats.sinceStart().get(ThreadStats.PerCommand.CALLS),
        keyspace.usedBytes() - keyspaceStats.garbageBytes(),
        keyspace.allocatedBytes(),
        ProcessUsage.residentBytes().orElse(0),
        keyspaceStats.expectsAtMost(),
        lookups(keyspaceStats, true, ideal.hit()),
        lookups(keyspaceStats, false, ideal.miss()),
        keyspaceStats.shardKeys().toArray(),
        keyspaceStats.rekeyedShards().toArray(),
        keyspace.guard().recent(),
        curve.points(),
        curve.points().isEmpty() ? null : CurveReport.advice(curve),
        node == null ? null : node.status());
  }

  private Lookups lookups(KeyspaceStats keyspaceStats, boolean hit, SortedMap<Long, Long> ideal) {
    ProbeHistogram probes = keyspace.probes().total(hit);
    double expected = keyspaceStats.expectedProbes(hit);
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

  private static Content file(String name) {
    String extension = name.substring(name.lastIndexOf('.') + 1);

    return new Content(
        "text/" + (extension.equals("js") ? "javascript" : extension) + "; charset=utf-8",
        Resources.text(LivePage.class, name));
  }
}
