package io.roostkv.loadgen.bench;

import io.roostkv.loadgen.drive.Dialect;
import io.roostkv.loadgen.drive.Shape;

/**
 * What a server holds during some workloads.
 *
 * @param thinning it has the benchmark's keys divided by this, so that large values fit
 */
public record Dataset(String name, int thinning, int valueBytes, Dialect dialect) {
  static final Dataset SMALL = new Dataset("32-byte values", 1, 32, Dialect.STRINGS);
  static final Dataset MEDIUM = new Dataset("1 KB values", 10, 1000, Dialect.STRINGS);
  static final Dataset LARGE = new Dataset("100 KB values", 1000, 100_000, Dialect.STRINGS);
  static final Dataset EXPIRING = new Dataset("keys with expiries", 1, 32, Dialect.EXPIRING);
  static final Dataset HASHES = new Dataset("fields, ten to a hash", 1, 32, Dialect.HASHES);

  private static final int FEWEST_KEYS = 5;
  private static final int CONNECTIONS = 50;
  private static final int DEPTH = 16;
  private static final int MOST_BATCH_BYTES = 64 << 10;

  int keys(int benchmarkKeys) {
    return Math.max(FEWEST_KEYS, benchmarkKeys / thinning);
  }

  /** How it is stored, and how most workloads use it. */
  Shape shape() {
    return new Shape(
        CONNECTIONS,
        Math.max(1, Math.min(DEPTH, MOST_BATCH_BYTES / valueBytes)),
        valueBytes,
        dialect,
        false);
  }
}
