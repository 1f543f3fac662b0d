package io.roostkv.server.metrics;

import io.prometheus.metrics.model.registry.MultiCollector;
import io.prometheus.metrics.model.snapshots.ClassicHistogramBuckets;
import io.prometheus.metrics.model.snapshots.HistogramSnapshot;
import io.prometheus.metrics.model.snapshots.HistogramSnapshot.HistogramDataPointSnapshot;
import io.prometheus.metrics.model.snapshots.Labels;
import io.prometheus.metrics.model.snapshots.MetricSnapshots;
import io.roostkv.server.command.CommandTable;
import io.roostkv.server.command.RegisteredCommand;
import io.roostkv.server.shard.probe.ProbeHistogram;
import io.roostkv.server.shard.probe.ProbeSeries;
import io.roostkv.server.shard.probe.ProbeStatistics;
import io.roostkv.server.stats.ThreadStats;
import java.util.function.IntToDoubleFunction;
import java.util.function.IntToLongFunction;
import java.util.function.Supplier;

/**
 * Exports probe lengths and command durations as Prometheus histograms. Micrometer's would cost an
 * atomic update or two per observation; this reads the threads' own counts when scraped.
 */
record Histograms(ProbeStatistics probes, CommandTable commands, Supplier<ThreadStats> source)
    implements MultiCollector {
  private static final int[] PROBE_BOUNDS = {
    0, 1, 2, 3, 4, 5, 6, 7, 8, 12, 16, 32, 64, 128, 256, 1024, 4096, 16384, 65536
  };
  // Powers of two in nanoseconds, from a quarter of a microsecond to about a second.
  private static final int[] DURATION_EXPONENTS = {
    8, 9, 10, 11, 12, 14, 16, 18, 20, 22, 24, 26, 28, 30
  };

  @Override
  public MetricSnapshots collect() {
    HistogramSnapshot.Builder lengths =
        HistogramSnapshot.builder()
            .name("roost_probe_length")
            .help("Slots, buckets or list entries examined by one lookup in one table.");
    for (ProbeSeries series : probes.series()) {
      lengths.dataPoint(lengths(series, true)).dataPoint(lengths(series, false));
    }
    ThreadStats stats = source.get();
    HistogramDataPointSnapshot durations =
        HistogramDataPointSnapshot.builder()
            .classicHistogramBuckets(
                buckets(
                    DURATION_EXPONENTS,
                    Histograms::seconds,
                    stats::quickerThan,
                    stats.quickerThan(Long.SIZE)))
            .sum((double) stats.get(ThreadStats.PerCommand.NANOS) / 1e9)
            .build();
    return MetricSnapshots.of(
        lengths.build(),
        HistogramSnapshot.builder()
            .name("roost_key_probe_length")
            .help("Probes for one key of a request, in all the shards that were searched.")
            .dataPoint(lengths(probes.perKey(true), Labels.of("outcome", "hit")))
            .dataPoint(lengths(probes.perKey(false), Labels.of("outcome", "miss")))
            .build(),
        latencies(stats),
        HistogramSnapshot.builder()
            .name("roost_command_duration_seconds")
            .help("The time to run a command, waiting for locks included.")
            .dataPoint(durations)
            .build());
  }

  /** Most of the 400 commands are never used, so one gets its series when it first runs. */
  private HistogramSnapshot latencies(ThreadStats stats) {
    HistogramSnapshot.Builder latencies =
        HistogramSnapshot.builder()
            .name("roost_command_latency_seconds")
            .help("The time to run each command that has been used.");
    for (RegisteredCommand registered : commands.all()) {
      stats
          .durations(registered.id())
          .ifPresent(
              durations ->
                  latencies.dataPoint(
                      HistogramDataPointSnapshot.builder()
                          .labels(Labels.of("command", registered.command().name()))
                          .classicHistogramBuckets(
                              buckets(
                                  DURATION_EXPONENTS,
                                  Histograms::seconds,
                                  exponent -> durations.countUnder(1L << exponent),
                                  durations.count()))
                          .sum(
                              (double) stats.get(registered.id(), ThreadStats.PerCommand.NANOS)
                                  / 1e9)
                          .build()));
    }
    return latencies.build();
  }

  private HistogramDataPointSnapshot lengths(ProbeSeries series, boolean hit) {
    return lengths(
        probes.histogram(series, hit),
        Labels.of("outcome", hit ? "hit" : "miss", "table", series.table(), "hash", series.hash()));
  }

  private static HistogramDataPointSnapshot lengths(ProbeHistogram histogram, Labels labels) {
    return HistogramDataPointSnapshot.builder()
        .labels(labels)
        .classicHistogramBuckets(
            buckets(PROBE_BOUNDS, bound -> bound, histogram::countAtMost, histogram.count()))
        .sum((double) histogram.sum())
        .build();
  }

  private static double seconds(int exponentOfNanos) {
    return (double) (1L << exponentOfNanos) / 1e9;
  }

  private static ClassicHistogramBuckets buckets(
      int[] steps, IntToDoubleFunction bound, IntToLongFunction countUpTo, long total) {
    ClassicHistogramBuckets.Builder buckets = ClassicHistogramBuckets.builder();
    long below = 0;
    for (int step : steps) {
      buckets.bucket(bound.applyAsDouble(step), countUpTo.applyAsLong(step) - below);
      below = countUpTo.applyAsLong(step);
    }
    return buckets.bucket(Double.POSITIVE_INFINITY, total - below).build();
  }
}
