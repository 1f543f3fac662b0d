package io.roostkv.loadgen.bench;

import static java.util.Objects.requireNonNull;

import io.roostkv.client.RoostException;
import io.roostkv.loadgen.drive.Measurement;
import io.roostkv.loadgen.drive.Pace;
import io.roostkv.loadgen.drive.RunFailure;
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
 * Carries out a plan. A machine's speed drifts within minutes, so every contender has a short turn
 * in each round, the order flips between rounds, and ratios are taken within a round.
 */
public final class Benchmark {
  // Enough for a JIT compiler that shares the server's core to finish.
  private static final int WARM_UP_ROUNDS = 3;

  private final Plan plan;
  private final Cores cores;
  private final Consumer<String> progress;
  private final Map<Contender, Contestant> running = new LinkedHashMap<>();
  private final List<Standings.Race> races = new ArrayList<>();
  private final List<Standings.Filling> fillings = new ArrayList<>();
  private final List<String> failures = new ArrayList<>();

  private Benchmark(Plan plan, Cores cores, Consumer<String> progress) {
    this.plan = plan;
    this.cores = cores;
    this.progress = progress;
  }

  public static Standings run(Plan plan, Cores cores, Consumer<String> progress) {
    var benchmark = new Benchmark(plan, cores, progress);
    plan.datasets().forEach(benchmark::runOn);
    return new Standings(
        plan.contenders(),
        cores,
        plan.rounds(),
        benchmark.races,
        benchmark.fillings,
        benchmark.failures);
  }

  private void runOn(Dataset dataset) {
    int keys = dataset.keys(plan.keys());
    try {
      Map<String, List<Fill>> fills = new LinkedHashMap<>();
      for (int start = 0; start < plan.starts(); start++) {
        stopAll();
        plan.contenders()
            .forEach(contender -> running.put(contender, Contestant.start(contender, cores)));
        takeTurns(
            "storing " + dataset.name(), start, fills, server -> Fill.run(server, dataset, keys));
      }
      fillings.add(
          new Standings.Filling(
              dataset.name(), keys, summarize(fills, plan.starts(), Fill::summary)));
      plan.workloads().stream()
          .filter(workload -> workload.dataset().equals(dataset))
          .forEach(workload -> race(workload, Math.min(keys, workload.mostKeys())));
    } finally {
      stopAll();
    }
  }

  private void race(Workload workload, int keys) {
    var pace = new Pace(Long.MAX_VALUE, plan.roundTime(), 0);
    Map<String, List<Measurement>> rounds = new LinkedHashMap<>();
    for (int round = -WARM_UP_ROUNDS; round < plan.rounds(); round++) {
      int seed = round;
      takeTurns(
          workload.name() + (round < 0 ? ", warm-up" : ", round " + (round + 1)),
          round,
          round < 0 ? new HashMap<>() : rounds,
          server ->
              server.play(
                  workload.shape(), NumberedKeys.uniform(keys, seed, workload.readShare()), pace));
    }
    List<Measurement> baseline = requireNonNull(rounds.get(plan.contenders().get(0).name()));
    races.add(
        new Standings.Race(
            workload.name(),
            workload.summary(),
            summarize(rounds, plan.rounds(), own -> Standings.Speed.of(own, baseline))));
  }

  /** Gives each running server a turn. A peer that fails is out until its next start. */
  private <T> void takeTurns(
      String what, int round, Map<String, List<T>> results, Function<Contestant, T> turn) {
    var order = new ArrayList<>(running.values());
    if (round % 2 != 0) {
      Collections.reverse(order);
    }
    for (Contestant server : order) {
      Contender contender = server.contender();
      progress.accept(what + ": " + contender.name());
      try {
        results
            .computeIfAbsent(contender.name(), name -> new ArrayList<>())
            .add(turn.apply(server));
      } catch (RunFailure | RoostException e) {
        if (!contender.mayFail()) {
          throw e;
        }
        failures.add(what + ": " + e.getMessage());
        running.remove(contender);
        server.close();
      }
    }
  }

  /** Leaves out the contenders that did not finish. */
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
    running.values().forEach(Contestant::close);
    running.clear();
  }
}
