package io.roostkv.cluster.faults;

import io.roostkv.cluster.faults.Nemesis.Effect;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.StringJoiner;
import java.util.TreeMap;
import java.util.TreeSet;

/** Adds up seeded runs, without keeping their histories. Thread-safe. */
final class Tally {
  private final List<Effect> effects = new ArrayList<>();
  private final Map<Fault, Integer> failuresByKind = new TreeMap<>();
  private final Set<Long> failedSeeds = new TreeSet<>();
  private int runs;
  private int blackouts;
  private int blackoutsWithLoss;
  private long operations;
  private long keys;
  private long nonLinearizableKeys;
  private long acknowledgedWrites;
  private long lostWrites;
  private long announcedLosses;

  synchronized void add(Report report) {
    effects.addAll(report.effects());
    blackouts += report.effects().stream().anyMatch(each -> each.blackout().isPresent()) ? 1 : 0;
    blackoutsWithLoss += report.announcedLosses() > 0 ? 1 : 0;
    operations += report.operations().get(Outcome.OK);
    keys += report.history().keys().size();
    nonLinearizableKeys += report.nonLinearizableKeys().size();
    acknowledgedWrites += report.acknowledgedWrites();
    lostWrites += report.lostWrites().size();
    announcedLosses += report.announcedLosses();
  }

  synchronized void addFailure(SeededRun run) {
    failedSeeds.add(run.seed());
    run.faults().forEach(fault -> failuresByKind.merge(fault, 1, Integer::sum));
  }

  /** Counts a run, however it has ended, and returns the count so far. */
  synchronized int countRun() {
    return ++runs;
  }

  synchronized Set<Long> failedSeeds() {
    return new TreeSet<>(failedSeeds);
  }

  synchronized String summary() {
    var lines = new StringJoiner("\n  ");
    lines.add(runs + " seeded runs, of which " + failedSeeds.size() + " failed " + failedSeeds);
    lines.add(Report.row("faults", effects.size()));
    for (Fault kind : Fault.values()) {
      List<Effect> ofKind = effects.stream().filter(each -> each.fault() == kind).toList();
      int failures = failuresByKind.getOrDefault(kind, 0);
      if (!ofKind.isEmpty() || failures > 0) {
        String blame = failures == 0 ? "" : "  (in " + failures + " failed runs)";
        lines.add(Report.row("  " + kind, Report.countAndOutages(ofKind) + blame));
      }
    }
    lines.add(Report.row("register operations", operations));
    lines.add(Report.row("non-linearizable keys", nonLinearizableKeys + " of " + keys));
    lines.add(Report.row("acknowledged writes", acknowledgedWrites));
    lines.add(Report.row("lost writes", lostWrites));
    lines.add(
        Report.row(
            "runs with a power cut of all",
            "%d, of which %d lost writes and announced it (%d writes)"
                .formatted(blackouts, blackoutsWithLoss, announcedLosses)));
    return lines.toString();
  }
}
