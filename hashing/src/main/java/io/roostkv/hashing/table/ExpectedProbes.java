package io.roostkv.hashing.table;

/**
 * The mean probes of a search under an ideal hash.
 *
 * @param basis how far the figures can be trusted
 */
public record ExpectedProbes(double hit, double miss, Basis basis) {
  /** Where the figures come from. */
  public enum Basis {
    /** Proven for large tables. */
    FORMULA,
    /** The mean is no higher, and may be lower. */
    BOUND,
    /** Close in simulation, and not proven. */
    ESTIMATE
  }

  static ExpectedProbes atMost(double probes) {
    return new ExpectedProbes(probes, probes, Basis.BOUND);
  }
}
