package io.roostkv.server.metrics;

import io.prometheus.metrics.model.registry.Collector;
import io.prometheus.metrics.model.snapshots.ClassicHistogramBuckets;
import io.prometheus.metrics.model.snapshots.HistogramSnapshot;
import io.prometheus.metrics.model.snapshots.HistogramSnapshot.HistogramDataPointSnapshot;
import io.prometheus.metrics.model.snapshots.Labels;
import io.roostkv.server.keyspace.ProbeHistogram;
import io.roostkv.server.keyspace.ProbeSeries;
import io.roostkv.server.keyspace.ProbeStatistics;

/**
 * Exports the probe lengths as a Prometheus histogram. A Micrometer summary would cost an atomic
 * update or two per lookup; this reads the threads' own counts when scraped.
 */
final class ProbeCollector implements Collector {
  private static final int[] BOUNDS = {
    0, 1, 2, 3, 4, 5, 6, 7, 8, 12, 16, 32, 64, 128, 256, 1024, 4096, 16384, 65536
  };

  private final ProbeStatistics probes;

  ProbeCollector(ProbeStatistics probes) {
    this.probes = probes;
  }

  @Override
  public HistogramSnapshot collect() {
    HistogramSnapshot.Builder snapshot =
        HistogramSnapshot.builder()
            .name("roost_probe_length")
            .help("Slots, buckets or list entries examined by one lookup in one table.");
    for (ProbeSeries series : probes.series()) {
      snapshot.dataPoint(dataPoint(series, true)).dataPoint(dataPoint(series, false));
    }
    return snapshot.build();
  }

  private HistogramDataPointSnapshot dataPoint(ProbeSeries series, boolean hit) {
    ProbeHistogram histogram = probes.histogram(series, hit);
    ClassicHistogramBuckets.Builder buckets = ClassicHistogramBuckets.builder();
    long below = 0;
    for (int bound : BOUNDS) {
      long atMost = histogram.countAtMost(bound);
      buckets.bucket(bound, atMost - below);
      below = atMost;
    }
    buckets.bucket(Double.POSITIVE_INFINITY, histogram.count() - below);
    return HistogramDataPointSnapshot.builder()
        .labels(
            Labels.of(
                "outcome", hit ? "hit" : "miss", "table", series.table(), "hash", series.hash()))
        .classicHistogramBuckets(buckets.build())
        .sum((double) histogram.sum())
        .build();
  }
}
