package io.roostkv.loadgen.bench;

import io.roostkv.loadgen.drive.RunFailure;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.concurrent.CompletableFuture;

/**
 * Measures how long a new server keeps clients waiting: while it fills, under writes during a
 * snapshot and an AOF rewrite, and as a full cache. Only one server runs at a time.
 */
final class PauseBench {
  // Leaving out the first keys keeps a server's fixed overhead out of the bytes per added key.
  private static final int UNCOUNTED_IS_ONE_IN = 5;

  // Redis 8.8 refuses a write if it reaches its limit while its table doubles. This size avoids
  // that.
  private static final int CACHE_BYTES_PER_KEY = 16;

  private final BenchmarkPlan plan;
  private final Harness harness;

  private record Fill(
      double startMillis,
      double bytesPerAddedKey,
      double bytesPerKey,
      PauseProbe.RoundTrips roundTrips) {}

  /** One server's figures, with an element for each start in which the step succeeded. */
  private record Starts(
      List<Fill> fills,
      List<PauseProbe.RoundTrips> snapshots,
      List<PauseProbe.RoundTrips> rewrites,
      List<PauseProbe.RoundTrips> evictions) {
    Starts() {
      this(new ArrayList<>(), new ArrayList<>(), new ArrayList<>(), new ArrayList<>());
    }

    PauseResult summary() {
      return new PauseResult(
          MedianRange.of(fills, Fill::startMillis),
          MedianRange.of(fills, Fill::bytesPerAddedKey),
          MedianRange.of(fills, Fill::bytesPerKey),
          PauseResult.Pauses.of(fills.stream().map(Fill::roundTrips).toList()),
          snapshots.isEmpty() ? null : PauseResult.Pauses.of(snapshots),
          rewrites.isEmpty() ? null : PauseResult.Pauses.of(rewrites),
          evictions.isEmpty() ? null : PauseResult.Pauses.of(evictions));
    }
  }

  PauseBench(BenchmarkPlan plan, Harness harness) {
    this.plan = plan;
    this.harness = harness;
  }

  Map<String, PauseResult> run() {
    var starts = new LinkedHashMap<ServerSpec, Starts>();
    for (int start = 0; start < plan.starts(); start++) {
      for (ServerSpec spec : Harness.inOrderOf(start, plan.fullServers())) {
        Starts own = starts.computeIfAbsent(spec, key -> new Starts());
        harness.attempt("filling", spec, () -> startAndMeasure(spec, own));
      }
    }
    var results = new LinkedHashMap<String, PauseResult>();
    starts.forEach(
        (spec, own) -> {
          if (!own.fills.isEmpty()) {
            results.put(spec.name(), own.summary());
          }
        });
    return results;
  }

  private void startAndMeasure(ServerSpec spec, Starts starts) {
    try (ServerProcess server = harness.start(spec)) {
      starts.fills.add(fill(server));
      harness
          .measure("snapshot", spec, () -> writeDuring(server, "BGSAVE", "rdb_last_bgsave_status"))
          .ifPresent(starts.snapshots::add);
      harness
          .measure("AOF rewrite", spec, () -> rewriteAof(server))
          .ifPresent(starts.rewrites::add);
    }
    harness.measure("evicting", spec, () -> evict(spec)).ifPresent(starts.evictions::add);
  }

  /** Stores new keys in a cache that has been full for a while. */
  private PauseProbe.RoundTrips evict(ServerSpec spec) {
    long keys = plan.keys();
    try (ServerProcess server =
            harness.start(Deployment.asCache(spec, CACHE_BYTES_PER_KEY * keys, "allkeys-lru"));
        var probe = new PauseProbe(server.port(), System::nanoTime)) {
      probe.fill(0, 2 * keys);
      probe.forgetRoundTrips();
      probe.fill(2 * keys, 4 * keys);
      return probe.roundTrips();
    }
  }

  private Fill fill(ServerProcess server) {
    int keys = plan.keys();
    int first = keys / UNCOUNTED_IS_ONE_IN;
    try (var probe = new PauseProbe(server.port(), System::nanoTime)) {
      probe.fill(0, first);
      long before = server.residentBytes();
      probe.fill(first, keys);
      long after = server.residentBytes();
      return new Fill(
          server.startMillis(),
          (double) (after - before) / (keys - first),
          (double) after / keys,
          probe.roundTrips());
    }
  }

  private PauseProbe.RoundTrips rewriteAof(ServerProcess server) {
    server.call("CONFIG", "SET", "auto-aof-rewrite-percentage", 0);
    server.call("CONFIG", "SET", "appendonly", "yes");
    server.awaitPersistence();
    return writeDuring(server, "BGREWRITEAOF", "aof_last_bgrewrite_status");
  }

  /** Overwrites random keys from before the command is sent until its work is done. */
  private PauseProbe.RoundTrips writeDuring(
      ServerProcess server, String command, String statusField) {
    var random = new SplittableRandom(0);
    var writing = new CompletableFuture<Void>();
    CompletableFuture<Void> job =
        writing.thenRunAsync(
            () -> {
              server.call(command);
              server.awaitPersistence();
            },
            Harness.NEW_THREAD);
    try (var probe = new PauseProbe(server.port(), System::nanoTime)) {
      probe.run(
          () -> {
            writing.complete(null);
            return job.isDone() ? PauseProbe.NO_MORE_KEYS : random.nextInt(plan.keys());
          });
      Harness.await(job);
      if (!server.info("persistence").text(statusField).equals("ok")) {
        throw new RunFailure(command + " failed");
      }
      return probe.roundTrips();
    }
  }
}
