package io.roostkv.loadgen.drive;

import org.jspecify.annotations.Nullable;

/**
 * The figures of one sampling interval, which is one point on a run's timeline.
 *
 * @param seconds when the interval ended, counted from the run's start
 * @param missRatio the share of reads that found nothing, if there were reads
 * @param probes the mean per lookup, if the server reports probes and there were lookups
 * @param rekeys how many segments the flood guard rekeyed in the interval
 */
public record IntervalSample(
    double seconds,
    String phase,
    double throughput,
    double p50Micros,
    double p99Micros,
    @Nullable Double missRatio,
    @Nullable Double probes,
    long rekeys) {}
