package io.roostkv.cluster.faults;

import static org.assertj.core.api.Assertions.assertThat;

import io.roostkv.cluster.faults.ClusterClient.Refresh;
import io.roostkv.cluster.faults.InsertWorkload.LostWrite;
import io.roostkv.cluster.faults.Nemesis.Effect;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.SplittableRandom;
import java.util.function.Consumer;
import java.util.function.Predicate;

/**
 * One test in the manner of Jepsen: clients work while faults strike one after another, and then
 * everything is read back and checked. The seed fixes the shards that the faults hit and their
 * lengths, but not how the threads interleave.
 */
final class Round {
  private final Cluster cluster;
  private final long seed;
  private final Consumer<String> out;
  private final SplittableRandom faultSeeds;
  private final List<Effect> effects = new ArrayList<>();
  private final History history = new History();
  private final RegisterWorkload registers = new RegisterWorkload(history);
  private final InsertWorkload inserts = new InsertWorkload(history);

  /** Takes a cluster that has not been started. Any thread may write a line to {@code out}. */
  Round(Cluster cluster, long seed, Consumer<String> out) {
    this.cluster = cluster;
    this.seed = seed;
    this.out = out;
    // Unlike Random, this gives neighbouring seeds unrelated first numbers.
    faultSeeds = new SplittableRandom(seed);
  }

  History history() {
    return history;
  }

  /** Injects the faults, and leaves the nodes' data and logs in {@code folder}. */
  Report run(List<Fault> faults, Path folder) throws IOException {
    for (Fault fault : faults) {
      if (!cluster.supports(fault)) {
        throw new IllegalArgumentException(fault + " cannot be run on " + cluster);
      }
    }
    log(cluster + ", seed " + seed + ", " + faults + ", logs in " + folder);
    try (cluster) {
      cluster.start(folder, this::log);
      // Clients come to a cluster only after an import has cut over.
      int beforeClients = faults.get(0) == Fault.IMPORT ? 1 : 0;
      faults.subList(0, beforeClients).forEach(this::inject);
      try (var workers = new Workers()) {
        registers.start(workers, cluster, seed);
        inserts.start(workers, cluster);
        calm();
        for (Fault fault : faults.subList(beforeClients, faults.size())) {
          inject(fault);
          calm();
        }
      }
      log("reading back");
      Report report = check();
      Files.writeString(folder.resolve("violations.txt"), report.violations(Integer.MAX_VALUE));
      log(report.summary());
      // A cluster that refused everything would pass every check.
      assertThat(report.acknowledgedWrites()).isPositive();
      assertThat(report.operations()).containsKey(Outcome.OK);
      return report;
    }
  }

  private void inject(Fault fault) {
    log("fault " + (effects.size() + 1) + ": " + fault);
    try (var nemesis =
        new Nemesis(cluster, faultSeeds.nextLong(), history, line -> log("  " + line))) {
      effects.add(nemesis.inject(fault));
    }
  }

  private Report check() {
    List<LostWrite> missing;
    try (var client = new ClusterClient(cluster.ports(), Refresh.LAZY)) {
      registers.readAll(client);
      missing = inserts.findLostWrites(client);
    }
    List<Blackout> blackouts = effects.stream().flatMap(each -> each.blackout().stream()).toList();
    List<LostWrite> lost =
        missing.stream()
            .filter(write -> blackouts.stream().noneMatch(blackout -> blackout.excuses(write)))
            .toList();
    Predicate<List<Operation>> isLinearizable = Linearizability.checker();
    return new Report(
        cluster + ", seed " + seed,
        effects,
        history,
        inserts.acknowledgedWrites(),
        lost,
        missing.size() - lost.size(),
        history.keys().stream()
            .filter(
                key ->
                    !Blackout.split(key, history.of(key), blackouts).stream()
                        .allMatch(isLinearizable))
            .toList());
  }

  /** Lets clients read what a fault has left, and lets any late reaction to it finish. */
  private void calm() {
    Pause.millis(cluster.leases(0.5).toMillis());
    cluster.awaitWhole();
  }

  /** Gives the time of day, as the nodes' logs do, and the time in the history. */
  private void log(String message) {
    out.accept(
        String.format(
            Locale.ROOT, "%.23s %8.3f s  %s", Instant.now(), history.nowNanos() / 1e9, message));
  }
}
