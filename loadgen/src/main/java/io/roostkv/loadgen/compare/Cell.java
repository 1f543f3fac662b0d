package io.roostkv.loadgen.compare;

import org.jspecify.annotations.Nullable;

/**
 * One cell of the comparison matrix: the result of one table and hash family on one stream.
 *
 * @param figures null if the trial failed, or was cut off for taking too many probes or too long
 * @param failure what was wrong with the table's contents, if anything
 */
public record Cell(
    String stream, String table, String hash, @Nullable Figures figures, @Nullable String failure) {
  /**
   * The probes of hits or of misses.
   *
   * @param theory the mean under an ideal hash at this load, if one is known
   * @param bound whether theory gives only an upper bound
   */
  public record Probes(double mean, long p99, long max, @Nullable Double theory, boolean bound) {}

  /**
   * The figures of a finished trial.
   *
   * @param overTheory the worse of hits and misses as a multiple of theory, if there is a theory
   * @param nanosPerLookup 0 until the trial has been timed
   * @param bytesPerKey the table, the key and its header, with an empty value
   */
  public record Figures(
      Probes hit,
      Probes miss,
      @Nullable Double overTheory,
      double load,
      double nanosPerLookup,
      double bytesPerKey,
      long rebuilds) {
    Figures timed(double nanos) {
      return new Figures(hit, miss, overTheory, load, nanos, bytesPerKey, rebuilds);
    }

    /** Ranks the seeds of one cell, which either all have a theory or all lack one. */
    double badness() {
      return overTheory == null ? Math.max(hit.mean, miss.mean) : overTheory;
    }
  }

  /** The mean probes as a multiple of theory: infinity without figures, NaN without a theory. */
  public double ratioToTheory() {
    if (figures == null) {
      return Double.POSITIVE_INFINITY;
    }
    return figures.overTheory == null ? Double.NaN : figures.overTheory;
  }

  Cell with(Figures measured) {
    return new Cell(stream, table, hash, measured, null);
  }

  Cell failed(String problem) {
    return new Cell(stream, table, hash, null, problem);
  }
}
