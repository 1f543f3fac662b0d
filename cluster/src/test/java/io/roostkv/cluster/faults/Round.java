package io.roostkv.cluster.faults;

import io.roostkv.cluster.faults.ClusterClient.Refresh;
import io.roostkv.cluster.faults.Nemesis.Effect;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Locale;
import java.util.Random;

/**
 * One test in the manner of Jepsen: clients work while faults strike one after another, and then
 * everything is read back and checked. The seed fixes the faults, the shards that they hit and
 * their lengths, but not how the processes interleave.
 */
final class Round {
  private static final long CALM_MILLIS = 1500;

  private final Cluster cluster;
  private final long seed;
  private final History history = new History();

  /** Takes a cluster that has not been started. */
  Round(Cluster cluster, long seed) {
    this.cluster = cluster;
    this.seed = seed;
  }

  History history() {
    return history;
  }

  /** Injects {@code count} faults, and leaves the nodes' data and logs in {@code folder}. */
  Report run(List<Fault> kinds, int count, Path folder) throws IOException {
    for (Fault kind : kinds) {
      if (!cluster.supports(kind)) {
        throw new IllegalArgumentException(kind + " cannot be run on " + cluster);
      }
    }
    log(cluster + ", seed " + seed + ", logs in " + folder);
    var registers = new RegisterWorkload(history);
    var inserts = new InsertWorkload(history);
    try (cluster) {
      cluster.start(folder);
      List<Effect> effects;
      try (var workers = new Workers()) {
        registers.start(workers, cluster.ports(), seed);
        inserts.start(workers, cluster.ports());
        effects = injectFaults(kinds, count);
      }
      log("reading back");
      try (var client = new ClusterClient(cluster.ports(), Refresh.LAZY)) {
        registers.readAll(client);
        var report =
            new Report(
                cluster + ", seed " + seed,
                effects,
                history,
                inserts.acknowledgedWrites(),
                inserts.findLostWrites(client),
                history.keys().stream()
                    .filter(key -> !Linearizability.holds(history.of(key)))
                    .toList());
        Files.writeString(folder.resolve("violations.txt"), report.violations(Integer.MAX_VALUE));
        log(report.summary());
        return report;
      }
    }
  }

  private List<Effect> injectFaults(List<Fault> kinds, int count) {
    var random = new Random(seed);
    var effects = new ArrayList<Effect>();
    // Dealing from a deck gives every kind its turn before any has a second.
    var deck = new ArrayList<>(kinds);
    calm();
    for (int i = 0; i < count; i++) {
      if (i % deck.size() == 0) {
        Collections.shuffle(deck, random);
      }
      Fault fault = deck.get(i % deck.size());
      log("fault " + (i + 1) + " of " + count + ": " + fault);
      try (var nemesis = new Nemesis(cluster, random.nextLong(), line -> log("  " + line))) {
        effects.add(nemesis.inject(fault));
      }
      calm();
    }
    return effects;
  }

  /** Lets clients read what a fault has left, and lets any late reaction to it finish. */
  private void calm() {
    Pause.millis(CALM_MILLIS);
    cluster.awaitWhole();
  }

  /** Gives the time of day, as the nodes' logs do, and the time in the history. */
  private void log(String message) {
    System.out.printf(
        Locale.ROOT, "%.23s %8.3f s  %s%n", Instant.now(), history.nowNanos() / 1e9, message);
  }
}
