package io.roostkv.loadgen.drive;

import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * The figures of one measured phase.
 *
 * @param requests the requests that were answered
 * @param unsent in an open loop, the requests that were due but had not been sent when time ran out
 * @param misses GETs that found nothing
 * @param missRatio their share of all GETs, or null if there were none
 * @param generatorCpuShare the share of a core that the busiest sending thread used
 * @param generatorSaturated whether the generator, not the server, may have been the bottleneck
 * @param probes null unless the server is Roost
 */
public record Measurement(
    String name,
    long requests,
    long unsent,
    long misses,
    @Nullable Double missRatio,
    double seconds,
    double throughput,
    Latency latencyMicros,
    double generatorCpuShare,
    boolean generatorSaturated,
    @Nullable ProbeStats probes) {
  private static final double SATURATED_CPU_SHARE = 0.9;

  /** Percentiles, in microseconds. */
  public record Latency(double p50, double p90, double p99, double p999, double max) {}

  static Measurement of(String name, Phase phase, Optional<ProbeStats> probes) {
    LatencyStats stats = phase.stats;
    return new Measurement(
        name,
        stats.requests(),
        phase.unsent(),
        stats.misses,
        stats.missRatio(),
        phase.seconds(),
        (double) stats.requests() / phase.seconds(),
        new Latency(
            stats.micros(50),
            stats.micros(90),
            stats.micros(99),
            stats.micros(99.9),
            stats.micros(100)),
        phase.cpuShare(),
        phase.cpuShare() > SATURATED_CPU_SHARE,
        probes.orElse(null));
  }
}
