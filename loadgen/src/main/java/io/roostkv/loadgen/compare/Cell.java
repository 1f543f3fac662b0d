package io.roostkv.loadgen.compare;

import org.jspecify.annotations.Nullable;

/**
 * How one table under one family fared on one stream.
 *
 * @param figures null if the trial was hopeless and was cut off
 */
public record Cell(String stream, String table, String hash, @Nullable Figures figures) {
  /**
   * The probes of hits or of misses.
   *
   * @param theory the mean under an ideal hash at this load, if one is known
   * @param bound whether theory gives only an upper bound
   */
  public record Probes(double mean, long p99, long max, @Nullable Double theory, boolean bound) {
    double overTheory() {
      return theory == null ? 1 : mean / theory;
    }
  }

  /**
   * The figures of a finished trial.
   *
   * @param overTheory the worse of hits and misses, as a multiple of theory
   * @param bytesPerKey the table, the key and its header, with an empty value
   */
  public record Figures(
      Probes hit,
      Probes miss,
      double overTheory,
      double load,
      double nanosPerLookup,
      double bytesPerKey,
      long rebuilds) {}

  /** How far above theory the probes were. */
  public double ratioToTheory() {
    return figures == null ? Double.POSITIVE_INFINITY : figures.overTheory;
  }
}
