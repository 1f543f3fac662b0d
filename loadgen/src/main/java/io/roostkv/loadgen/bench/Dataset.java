package io.roostkv.loadgen.bench;

import io.roostkv.loadgen.drive.CommandSet;
import io.roostkv.loadgen.drive.LoadProfile;

/**
 * The keys and values that a server is filled with before its workloads run.
 *
 * @param keyDivisor the benchmark's key count is divided by this, so that large values fit in
 *     memory
 */
public record Dataset(String name, int keyDivisor, int valueBytes, CommandSet commands) {
  static final Dataset SMALL = new Dataset("32-byte values", 1, 32, CommandSet.STRINGS);
  static final Dataset MEDIUM = new Dataset("1 KB values", 10, 1000, CommandSet.STRINGS);
  static final Dataset LARGE = new Dataset("100 KB values", 1000, 100_000, CommandSet.STRINGS);
  static final Dataset EXPIRING = new Dataset("keys with expiries", 1, 32, CommandSet.EXPIRING);
  static final Dataset HASHES = new Dataset("fields, ten to a hash", 1, 32, CommandSet.HASHES);

  private static final int FEWEST_KEYS = 5;
  private static final int CONNECTIONS = 50;
  private static final int DEPTH = 16;
  private static final int MOST_BATCH_BYTES = 64 << 10;

  int keys(int benchmarkKeys) {
    return Math.max(FEWEST_KEYS, benchmarkKeys / keyDivisor);
  }

  /** The load profile for filling a server with this dataset, which most workloads use too. */
  LoadProfile profile() {
    return LoadProfile.plain(
        CONNECTIONS,
        Math.max(1, Math.min(DEPTH, MOST_BATCH_BYTES / valueBytes)),
        valueBytes,
        commands);
  }
}
