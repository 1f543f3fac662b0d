package io.roostkv.loadgen.drive;

import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * The figures of one measured phase.
 *
 * @param requests those that were answered
 * @param unsent in an open loop, those that were due but had not left when time ran out
 * @param misses GETs that found nothing
 * @param generatorCpuShare the share of a core that the sending thread used
 * @param generatorSaturated whether the generator, not the server, may have set the rate
 * @param probes null unless the server is a Roost
 */
public record Measurement(
    String name,
    long requests,
    long unsent,
    long misses,
    double seconds,
    double throughput,
    Latency latencyMicros,
    double generatorCpuShare,
    boolean generatorSaturated,
    @Nullable Probing probes) {
  private static final double SATURATED_CPU_SHARE = 0.9;

  /** Percentiles, in microseconds. */
  public record Latency(double p50, double p90, double p99, double p999, double max) {}

  static Measurement of(String name, Phase phase, Optional<Probing> probes) {
    Tally tally = phase.tally;
    return new Measurement(
        name,
        tally.requests(),
        phase.unsent(),
        tally.misses,
        phase.seconds(),
        (double) tally.requests() / phase.seconds(),
        new Latency(
            tally.micros(50),
            tally.micros(90),
            tally.micros(99),
            tally.micros(99.9),
            tally.micros(100)),
        phase.cpuShare(),
        phase.cpuShare() > SATURATED_CPU_SHARE,
        probes.orElse(null));
  }
}
