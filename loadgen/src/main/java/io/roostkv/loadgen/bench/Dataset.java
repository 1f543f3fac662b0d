package io.roostkv.loadgen.bench;

import io.roostkv.loadgen.drive.CommandSet;
import io.roostkv.loadgen.drive.LoadProfile;

/**
 * The keys and values that a server is filled with before its workloads run.
 *
 * @param keyDivisor the benchmark's key count is divided by this, so that large values fit in
 *     memory
 */
public record Dataset(
    String name, int keyDivisor, int valueBytes, CommandSet commands, Shape shape) {
  static final Dataset SMALL = new Dataset("32-byte values", 1, 32, CommandSet.STRINGS);
  static final Dataset MEDIUM = new Dataset("1 KB values", 10, 1000, CommandSet.STRINGS);
  static final Dataset LARGE = new Dataset("100 KB values", 1000, 100_000, CommandSet.STRINGS);
  static final Dataset EXPIRING = new Dataset("keys with expiries", 1, 32, CommandSet.EXPIRING);
  static final Dataset HASHES = new Dataset("fields, ten to a hash", 1, 32, CommandSet.HASHES);

  static final Dataset SORTED_SET = collection("members of one sorted set", 5, Shape.ZADD);
  static final Dataset SMALL_SORTED_SETS =
      collection("members, ten to a sorted set", 1, Shape.ZADD_SMALL);
  static final Dataset LIST = collection("elements of one list", 1, Shape.RPUSH);
  static final Dataset STREAM = collection("entries of one stream", 1, Shape.XADD);
  static final Dataset TOKEN = collection("pushes of a token", Integer.MAX_VALUE, Shape.TOKEN);

  private static final int FEWEST_KEYS = 5;
  private static final int CONNECTIONS = 50;
  private static final int DEPTH = 16;
  private static final int MOST_BATCH_BYTES = 64 << 10;

  Dataset(String name, int keyDivisor, int valueBytes, CommandSet commands) {
    this(name, keyDivisor, valueBytes, commands, Shape.PLAIN);
  }

  private static Dataset collection(String name, int keyDivisor, Shape shape) {
    return new Dataset(name, keyDivisor, 1, CommandSet.STRINGS, shape);
  }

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
