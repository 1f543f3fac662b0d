package io.roostkv.loadgen.drive;

import org.HdrHistogram.Histogram;

/** Answered requests and their latencies, over some stretch of time. */
final class LatencyStats {
  final Histogram latencyNanos = new Histogram(3);
  long misses;

  long requests() {
    return latencyNanos.getTotalCount();
  }

  double micros(double percentile) {
    return (double) latencyNanos.getValueAtPercentile(percentile) / 1000;
  }
}
