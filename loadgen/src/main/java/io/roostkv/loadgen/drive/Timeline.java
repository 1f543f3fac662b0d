package io.roostkv.loadgen.drive;

import io.roostkv.client.HashingStats;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Consumer;

/**
 * Samples a run a few times a second. The interval grows as the run goes on, so that a long run's
 * list of samples stays small.
 */
final class Timeline {
  private static final long LEAST_PAUSE_NANOS = 200_000_000;
  private static final int PAUSES_PER_ELAPSED = 300;

  private final List<Driver> drivers;
  private final ControlConnection control;
  private final Consumer<IntervalSample> listener;
  private final List<IntervalSample> samples = new ArrayList<>();
  private final long startNanos = System.nanoTime();
  private long lastNanos = startNanos;
  private Map<String, HashingStats> stats;

  Timeline(List<Driver> drivers, ControlConnection control, Consumer<IntervalSample> listener) {
    this.drivers = drivers;
    this.control = control;
    this.listener = listener;
    this.stats = control.hashingByServer();
  }

  long nanosUntilNext() {
    return Math.max(LEAST_PAUSE_NANOS, (lastNanos - startNanos) / PAUSES_PER_ELAPSED)
        - (System.nanoTime() - lastNanos);
  }

  void sample(String phase) {
    var latencies = new LatencyStats();
    drivers.forEach(driver -> latencies.add(driver.takeInterval()));
    long nowNanos = System.nanoTime();
    Map<String, HashingStats> before = stats;
    stats = control.hashingByServer();
    Optional<ProbeStats> probeStats = ProbeStats.between(before, stats);
    var sample =
        new IntervalSample(
            (double) (nowNanos - startNanos) / 1e9,
            phase,
            (double) latencies.requests() * 1e9 / (double) (nowNanos - lastNanos),
            latencies.micros(50),
            latencies.micros(99),
            latencies.missRatio(),
            probeStats.map(ProbeStats::meanProbes).orElse(null),
            probeStats.map(ProbeStats::rekeys).orElse(0L));
    lastNanos = nowNanos;
    samples.add(sample);
    listener.accept(sample);
  }

  /** Each server's {@code INFO hashing} figures at the last sample. */
  Map<String, HashingStats> stats() {
    return stats;
  }

  List<IntervalSample> samples() {
    return List.copyOf(samples);
  }
}
