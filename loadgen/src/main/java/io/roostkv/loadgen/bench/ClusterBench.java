package io.roostkv.loadgen.bench;

import static java.util.Objects.requireNonNull;

import java.time.Duration;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.SplittableRandom;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.IntStream;

/**
 * Races clusters of three nodes at writes that a replica must have. Roost answers no other way, and
 * a peer is sent {@code WAIT 1} after each batch. All nodes share the servers' cores.
 */
final class ClusterBench {
  private static final int CONNECTIONS = 50;
  private static final int DEPTH = 16;

  private record Turn(double perSecond, double p99Micros) {}

  private final BenchmarkPlan plan;
  private final Harness harness;
  private final int keys;

  ClusterBench(BenchmarkPlan plan, Harness harness) {
    this.plan = plan;
    this.harness = harness;
    keys = Dataset.TYPICAL.keys(plan.keys());
  }

  Map<String, ClusterResult> run() {
    Map<ServerSpec, List<Turn>> turns = race();
    Optional<List<Turn>> redis =
        turns.keySet().stream()
            .filter(spec -> spec.role() == ServerSpec.Role.BASELINE)
            .findAny()
            .map(turns::get);
    var results = new LinkedHashMap<String, ClusterResult>();
    turns.forEach(
        (spec, own) ->
            results.put(
                spec.name(),
                new ClusterResult(
                    MedianRange.of(own, Turn::perSecond),
                    redis
                        .map(theirs -> MedianRange.ofRatios(own, theirs, Turn::perSecond))
                        .orElse(null),
                    MedianRange.of(own, Turn::p99Micros),
                    harness.measure("failover", spec, () -> failOvers(spec)).orElse(null))));
    return results;
  }

  private Map<ServerSpec, List<Turn>> race() {
    var clusters = new LinkedHashMap<ServerSpec, TrialCluster>();
    var turns = new LinkedHashMap<ServerSpec, List<Turn>>();
    try {
      for (ServerSpec spec : plan.fullServers()) {
        harness.attempt(
            "starting a cluster",
            spec,
            () -> {
              TrialCluster cluster = TrialCluster.start(spec, harness, /* failsOver= */ false);
              clusters.put(spec, cluster);
              // Each of Roost's three JVMs has to compile.
              takeTurn(spec, cluster, plan.warmUp().multipliedBy(spec.isRoost() ? 3 : 1));
              turns.put(spec, new ArrayList<>());
            });
      }
      for (int round = 0; round < plan.rounds(); round++) {
        for (ServerSpec spec : Harness.inOrderOf(round, turns.keySet())) {
          harness
              .measure(
                  "cluster, round " + (round + 1),
                  spec,
                  () -> takeTurn(spec, requireNonNull(clusters.get(spec)), plan.roundTime()))
              .ifPresentOrElse(requireNonNull(turns.get(spec))::add, () -> turns.remove(spec));
        }
      }
      return turns;
    } finally {
      clusters.values().forEach(TrialCluster::close);
    }
  }

  private Turn takeTurn(ServerSpec spec, TrialCluster cluster, Duration time) {
    var random = new SplittableRandom();
    var sent = new AtomicLong();
    try (var probe =
        new PauseProbe(
            cluster.primary().port(),
            System::nanoTime,
            new PauseProbe.Batches(CONNECTIONS, DEPTH, !spec.isRoost()))) {
      long startNanos = System.nanoTime();
      probe.run(
          () -> {
            if (sent.get() > 0
                && sent.get() % DEPTH == 0
                && System.nanoTime() - startNanos > time.toNanos()) {
              return PauseProbe.NO_MORE_KEYS;
            }
            sent.incrementAndGet();
            return random.nextInt(keys);
          });
      var turn =
          new Turn(
              1e9 * (double) sent.get() / (double) (System.nanoTime() - startNanos),
              probe.p99Micros());
      cluster.awaitBackgroundWork();
      return turn;
    }
  }

  private MedianRange failOvers(ServerSpec spec) {
    return MedianRange.of(
        IntStream.range(0, plan.starts())
            .mapToDouble(
                start -> {
                  try (var cluster = TrialCluster.start(spec, harness, /* failsOver= */ true)) {
                    return cluster.failOver();
                  }
                }));
  }
}
