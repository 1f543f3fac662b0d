package io.roostkv.loadgen.drive;

import org.HdrHistogram.Histogram;
import org.jspecify.annotations.Nullable;

/** Answered requests and their latencies, over some stretch of time. */
final class LatencyStats {
  final Histogram latencyNanos = new Histogram(3);
  long hits;
  long misses;

  void record(int requests, int found, int missed, long nanos) {
    latencyNanos.recordValueWithCount(Math.max(0, nanos), requests);
    hits += found;
    misses += missed;
  }

  void add(LatencyStats other) {
    latencyNanos.add(other.latencyNanos);
    hits += other.hits;
    misses += other.misses;
  }

  /** The share of reads that found nothing, or null if there were none. */
  @Nullable Double missRatio() {
    return hits + misses == 0 ? null : (double) misses / (double) (hits + misses);
  }

  long requests() {
    return latencyNanos.getTotalCount();
  }

  double micros(double percentile) {
    return (double) latencyNanos.getValueAtPercentile(percentile) / 1000;
  }
}
