package io.roostkv.server.metrics;

import com.google.gson.Gson;
import io.roostkv.common.Resources;
import io.roostkv.server.command.ClusterNode;
import io.roostkv.server.config.AccessSettings;
import io.roostkv.server.config.Config;
import io.roostkv.server.config.HostPort;
import io.roostkv.server.config.Settings;
import io.roostkv.server.config.StorageSettings;
import io.roostkv.server.keyspace.KeyspaceObserver;
import io.roostkv.server.keyspace.KeyspaceStats;
import io.roostkv.server.keyspace.curve.CurveReport;
import io.roostkv.server.keyspace.curve.MissRatioCurve;
import io.roostkv.server.keyspace.maintenance.Evictor;
import io.roostkv.server.platform.ProcessUsage;
import io.roostkv.server.replication.Replication;
import io.roostkv.server.state.ServerRun;
import io.roostkv.server.stats.ClusterStatus;
import io.roostkv.server.stats.Problem;
import io.roostkv.server.stats.ReplicaStatus;
import io.roostkv.server.stats.Verdict;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/**
 * The page at the metrics port's root: its files, and the figures that it polls. It never shows a
 * key's name, since the port has no password.
 */
final class LivePage {
  private static final String UPLOT = "/META-INF/resources/webjars/uplot/1.6.30/dist/";
  private static final Map<String, String> FILES =
      Map.of(
          "/",
          "live.html",
          "/live.js",
          "live.js",
          "/live-hashing.js",
          "live-hashing.js",
          "/live-operations.js",
          "live-operations.js",
          "/charts.js",
          "charts.js",
          "/charts.css",
          "charts.css",
          "/uplot.js",
          UPLOT + "uPlot.iife.min.js",
          "/uplot.css",
          UPLOT + "uPlot.min.css");

  /** A response's body, with its media type. */
  record Content(String type, String text) {}

  private record Judgement(Problem.@Nullable Severity severity, List<String> lines) {}

  private record Memory(
      long usedBytes,
      long limitBytes,
      long allocatedBytes,
      long residentBytes,
      String policy,
      long evicted,
      long expired,
      List<BigKeys.BigKey> bigKeys,
      List<MissRatioCurve.Point> curve,
      @Nullable String curveAdvice) {}

  /** {@code info} has the fields of INFO persistence. */
  private record Storage(boolean hasFolder, boolean savesByItself, Map<String, Object> info) {}

  private record Replicas(
      @Nullable String primary, boolean isLinkUp, List<ReplicaStatus> replicas) {}

  private record State(
      String runId,
      double uptimeSeconds,
      long nowMillis,
      Address address,
      Judgement verdict,
      long keys,
      HashingFigures.Now hashing,
      TrafficFigures traffic,
      Memory memory,
      Storage storage,
      Replicas replication,
      @Nullable ClusterStatus cluster) {}

  private record Address(int port, int tlsPort) {}

  private final Sources sources;
  private final ServerRun run;
  private final Config config;
  private final KeyspaceObserver keyspace;
  private final HashingFigures hashing;

  LivePage(Sources sources, ServerRun run) {
    this.sources = sources;
    this.run = run;
    config = sources.execution().config();
    keyspace = sources.keyspace();
    hashing = new HashingFigures(keyspace);
  }

  Optional<Content> at(String path) {
    if (path.equals("/live.json")) {
      return Optional.of(new Content("application/json", new Gson().toJson(state())));
    }
    return Optional.ofNullable(FILES.get(path)).map(LivePage::file);
  }

  private State state() {
    KeyspaceStats stats = keyspace.stats();
    Verdict verdict = sources.health().verdict();
    ClusterNode node = sources.node();
    return new State(
        run.id(),
        (double) run.uptime().toMillis() / 1000,
        sources.execution().keyspace().clock().millis(),
        new Address(config.get(Settings.PORT), config.get(AccessSettings.TLS_PORT)),
        new Judgement(verdict.severity().orElse(null), verdict.lines()),
        stats.keys(),
        hashing.now(stats),
        TrafficFigures.of(sources.execution()),
        memory(),
        storage(),
        replicas(),
        node == null ? null : node.status());
  }

  private Memory memory() {
    Evictor evictor = sources.execution().guards().evictor();
    MissRatioCurve.Estimate curve = keyspace.missRatioCurve();
    return new Memory(
        keyspace.usedBytes(),
        evictor.allowedBytes(),
        keyspace.allocatedBytes(),
        ProcessUsage.residentBytes().orElse(0),
        config.get(Settings.MAXMEMORY_POLICY),
        evictor.evictedKeys(),
        keyspace.expiredKeys(),
        sources.bigKeys().largest(),
        curve.points(),
        curve.points().isEmpty() ? null : CurveReport.advice(curve));
  }

  private Storage storage() {
    var info = new TreeMap<String, Object>();
    sources.persistence().describe(info::put);
    return new Storage(
        sources.persistence().hasFolder(), !config.get(StorageSettings.SAVE).isEmpty(), info);
  }

  private Replicas replicas() {
    Replication replication = sources.replication();
    return new Replicas(
        replication.primary().map(HostPort::toString).orElse(null),
        replication.isLinkUp(),
        replication.replicaStatuses());
  }

  private static Content file(String name) {
    String extension = name.substring(name.lastIndexOf('.') + 1);

    return new Content(
        "text/" + (extension.equals("js") ? "javascript" : extension) + "; charset=utf-8",
        Resources.text(LivePage.class, name));
  }
}
