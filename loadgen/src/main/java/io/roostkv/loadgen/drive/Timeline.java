package io.roostkv.loadgen.drive;

import io.roostkv.client.HashingStats;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.function.Consumer;

/** Watches a run, a few times a second. A long run is watched less often, so this stays small. */
final class Timeline {
  private static final long LEAST_PAUSE_NANOS = 200_000_000;
  private static final int PAUSES_PER_ELAPSED = 300;

  private final Driver driver;
  private final Control control;
  private final Consumer<Moment> watcher;
  private final List<Moment> moments = new ArrayList<>();
  private final long startNanos = System.nanoTime();
  private long lastNanos = startNanos;
  private Optional<HashingStats> stats;

  Timeline(Driver driver, Control control, Consumer<Moment> watcher) {
    this.driver = driver;
    this.control = control;
    this.watcher = watcher;
    this.stats = control.hashing();
  }

  long nanosUntilNext() {
    return Math.max(LEAST_PAUSE_NANOS, (lastNanos - startNanos) / PAUSES_PER_ELAPSED)
        - (System.nanoTime() - lastNanos);
  }

  void sample(String phase) {
    Tally tally = driver.takeInterval();
    long nowNanos = System.nanoTime();
    Optional<HashingStats> before = stats;
    stats = control.hashing();
    Optional<Probing> probing = Probing.between(before, stats);
    var moment =
        new Moment(
            (double) (nowNanos - startNanos) / 1e9,
            phase,
            (double) tally.requests() * 1e9 / (double) (nowNanos - lastNanos),
            tally.micros(50),
            tally.micros(99),
            probing.map(Probing::meanProbes).orElse(null),
            probing.map(Probing::rekeys).orElse(0L));
    lastNanos = nowNanos;
    moments.add(moment);
    watcher.accept(moment);
  }

  /** As of the last sample. */
  Optional<HashingStats> stats() {
    return stats;
  }

  List<Moment> moments() {
    return List.copyOf(moments);
  }
}
