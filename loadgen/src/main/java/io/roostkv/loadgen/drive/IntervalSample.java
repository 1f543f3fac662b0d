package io.roostkv.loadgen.drive;

import org.jspecify.annotations.Nullable;

/**
 * A short stretch of a run.
 *
 * @param seconds when it ended, after the run's start
 * @param probes the mean per lookup, if the server tells and there were lookups
 * @param rekeys the flood guard's reactions in it
 */
public record IntervalSample(
    double seconds,
    String phase,
    double throughput,
    double p50Micros,
    double p99Micros,
    @Nullable Double probes,
    long rekeys) {}
