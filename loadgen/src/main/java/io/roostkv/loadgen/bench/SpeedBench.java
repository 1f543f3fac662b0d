package io.roostkv.loadgen.bench;

import static java.util.Objects.requireNonNull;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import java.util.stream.Collectors;

/**
 * Runs the workloads. A machine's speed drifts within minutes, so every server has a short turn in
 * each round, the order flips between rounds, and ratios are taken within a round.
 */
final class SpeedBench {
  private final BenchmarkPlan plan;
  private final Harness harness;
  private final Map<Workload, SpeedResult> results = new HashMap<>();

  SpeedBench(BenchmarkPlan plan, Harness harness) {
    this.plan = plan;
    this.harness = harness;
  }

  List<SpeedResult> run() {
    groupBy(plan.workloads(), Workload::deployment).forEach(this::runIn);
    return plan.workloads().stream()
        .map(workload -> requireNonNull(results.get(workload)))
        .toList();
  }

  private void runIn(Deployment deployment, List<Workload> workloads) {
    var running = new ArrayList<Contender>();
    try {
      for (ServerSpec spec : plan.servers()) {
        if (takesPart(spec, workloads)) {
          harness
              .measure(
                  "starting (" + deployment.label() + ")",
                  spec,
                  () -> Contender.start(spec, deployment, plan, harness))
              .ifPresent(running::add);
        }
      }
      groupBy(workloads, Workload::dataset)
          .forEach((dataset, some) -> runOn(dataset, some, running));
    } finally {
      running.forEach(Contender::close);
    }
  }

  private void runOn(Dataset dataset, List<Workload> workloads, List<Contender> running) {
    var filled = new ArrayList<Contender>();
    for (Contender server : running) {
      if (takesPart(server.spec(), workloads)
          && harness.attempt(
              "storing " + dataset.name(), server.spec(), () -> server.store(dataset))) {
        filled.add(server);
      }
    }
    workloads.forEach(workload -> results.put(workload, race(workload, filled)));
  }

  /** A server that fails in any round is left out of the workload. */
  private SpeedResult race(Workload workload, List<Contender> servers) {
    var turns = new LinkedHashMap<Contender, List<Turn>>();
    for (Contender server : servers) {
      if (takesPart(server.spec(), List.of(workload))
          && harness.attempt(
              workload.name() + ", warm-up", server.spec(), () -> server.warmUp(workload))) {
        turns.put(server, new ArrayList<>());
      }
    }
    for (int round = 0; round < plan.rounds(); round++) {
      int seed = round;
      for (Contender server : Harness.inOrderOf(round, turns.keySet())) {
        harness
            .measure(
                workload.name() + ", round " + (round + 1),
                server.spec(),
                () -> server.takeTurn(workload, seed))
            .ifPresentOrElse(requireNonNull(turns.get(server))::add, () -> turns.remove(server));
      }
    }
    var bySpec = new LinkedHashMap<ServerSpec, List<Turn>>();
    turns.forEach((server, own) -> bySpec.put(server.spec(), own));
    return SpeedResult.of(workload, bySpec);
  }

  private static boolean takesPart(ServerSpec spec, List<Workload> workloads) {
    return spec.role() != ServerSpec.Role.YARDSTICK
        || workloads.stream().anyMatch(Workload::suitsYardstick);
  }

  private static <K> Map<K, List<Workload>> groupBy(
      List<Workload> workloads, Function<Workload, K> key) {
    return workloads.stream()
        .collect(Collectors.groupingBy(key, LinkedHashMap::new, Collectors.toList()));
  }
}
