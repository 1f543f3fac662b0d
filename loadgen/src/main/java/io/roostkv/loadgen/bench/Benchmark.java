package io.roostkv.loadgen.bench;

import static java.util.Objects.requireNonNull;

import io.roostkv.client.RoostException;
import io.roostkv.loadgen.drive.Measurement;
import io.roostkv.loadgen.drive.RunFailure;
import io.roostkv.loadgen.drive.Schedule;
import io.roostkv.loadgen.stream.NumberedKeys;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import java.util.function.Function;

/**
 * Runs a {@link BenchmarkPlan}. A machine's speed drifts within minutes, so every server has a
 * short turn in each round, the order flips between rounds, and ratios are taken within a round.
 */
public final class Benchmark {
  // Enough for a JIT compiler that shares the server's core to finish.
  private static final int WARM_UP_ROUNDS = 3;

  private final BenchmarkPlan plan;
  private final CpuAffinity cores;
  private final Consumer<String> progress;
  private final Map<ServerSpec, ServerProcess> running = new LinkedHashMap<>();
  private final List<BenchmarkResult.WorkloadResult> workloadResults = new ArrayList<>();
  private final List<BenchmarkResult.DatasetResult> datasetResults = new ArrayList<>();
  private final List<String> failures = new ArrayList<>();

  private Benchmark(BenchmarkPlan plan, CpuAffinity cores, Consumer<String> progress) {
    this.plan = plan;
    this.cores = cores;
    this.progress = progress;
  }

  public static BenchmarkResult run(
      BenchmarkPlan plan, CpuAffinity cores, Consumer<String> progress) {
    var benchmark = new Benchmark(plan, cores, progress);
    plan.datasets().forEach(benchmark::runOn);
    return new BenchmarkResult(
        plan.servers(),
        cores,
        plan.rounds(),
        benchmark.workloadResults,
        benchmark.datasetResults,
        benchmark.failures);
  }

  private void runOn(Dataset dataset) {
    int keys = dataset.keys(plan.keys());
    try {
      Map<String, List<FillResult>> fills = new LinkedHashMap<>();
      for (int start = 0; start < plan.starts(); start++) {
        stopAll();
        plan.servers().forEach(spec -> running.put(spec, ServerProcess.start(spec, cores)));
        runRound(
            "storing " + dataset.name(),
            start,
            fills,
            server -> FillResult.run(server, dataset, keys));
      }
      if (!dataset.equals(Dataset.TOKEN)) { // One element says nothing about memory.
        datasetResults.add(
            new BenchmarkResult.DatasetResult(
                dataset.name(), keys, summarize(fills, plan.starts(), FillResult::summary)));
      }
      plan.workloads().stream()
          .filter(workload -> workload.dataset().equals(dataset))
          .forEach(workload -> runWorkload(workload, Math.min(keys, workload.maxKeys())));
    } finally {
      stopAll();
    }
  }

  private void runWorkload(Workload workload, int keys) {
    var schedule = new Schedule(Long.MAX_VALUE, plan.roundTime(), 0);
    Map<String, List<Measurement>> rounds = new LinkedHashMap<>();
    for (int round = -WARM_UP_ROUNDS; round < plan.rounds(); round++) {
      int seed = round;
      runRound(
          workload.name() + (round < 0 ? ", warm-up" : ", round " + (round + 1)),
          round,
          round < 0 ? new HashMap<>() : rounds,
          server ->
              server.measure(
                  workload.profile(),
                  workload.shape().of(NumberedKeys.uniform(keys, seed, workload.readShare()), seed),
                  schedule));
    }
    List<Measurement> baseline = requireNonNull(rounds.get(plan.servers().get(0).name()));
    workloadResults.add(
        new BenchmarkResult.WorkloadResult(
            workload.name(),
            workload.summary(),
            summarize(rounds, plan.rounds(), own -> BenchmarkResult.Throughput.of(own, baseline))));
  }

  /**
   * Measures each running server once. A {@code --peer} that fails is stopped, and is left out
   * until the servers are next restarted.
   */
  private <T> void runRound(
      String what, int round, Map<String, List<T>> results, Function<ServerProcess, T> turn) {
    var order = new ArrayList<>(running.values());
    if (round % 2 != 0) {
      Collections.reverse(order);
    }
    for (ServerProcess server : order) {
      ServerSpec spec = server.spec();
      progress.accept(what + ": " + spec.name());
      try {
        results.computeIfAbsent(spec.name(), name -> new ArrayList<>()).add(turn.apply(server));
      } catch (RunFailure | RoostException e) {
        if (!spec.mayFail()) {
          throw e;
        }
        failures.add(what + ": " + e.getMessage());
        running.remove(spec);
        server.close();
      }
    }
  }

  /** Leaves out the servers that did not finish every round. */
  private static <T, S> Map<String, S> summarize(
      Map<String, List<T>> results, int expected, Function<List<T>, S> summary) {
    var summaries = new LinkedHashMap<String, S>();
    results.forEach(
        (name, own) -> {
          if (own.size() == expected) {
            summaries.put(name, summary.apply(own));
          }
        });
    return summaries;
  }

  private void stopAll() {
    running.values().forEach(ServerProcess::close);
    running.clear();
  }
}
