package io.roostkv.loadgen.compare;

import org.jspecify.annotations.Nullable;

/**
 * One cell of the comparison matrix: the result of one table and hash family on one stream.
 *
 * @param figures null if the trial was cut off for taking too many probes or too much time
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

  /**
   * The mean probes as a multiple of the theoretical mean, or infinity if the trial was cut off.
   */
  public double ratioToTheory() {
    return figures == null ? Double.POSITIVE_INFINITY : figures.overTheory;
  }
}
