package io.roostkv.loadgen.bench;

import io.roostkv.loadgen.drive.CommandSet;
import io.roostkv.loadgen.drive.LoadProfile;
import io.roostkv.loadgen.stream.Distribution;
import java.util.List;

/**
 * The keys and values that a server is filled with before a workload runs.
 *
 * @param keyDivisor the benchmark's key count is divided by this
 * @param filling what stores one key, or one member of a collection
 */
public record Dataset(
    String name, int keyDivisor, Distribution valueSizes, CommandSet commands, Traffic filling) {
  static final Dataset SMALL = strings("32-byte values", 1, 32, CommandSet.STRINGS);
  static final Dataset TYPICAL = strings("100-byte values", 5, 100, CommandSet.STRINGS);
  static final Dataset CACHED =
      strings("100-byte values that fit a cache", 10, 100, CommandSet.STRINGS);
  static final Dataset FEW = strings("a few 100-byte values", 50, 100, CommandSet.STRINGS);
  static final Dataset MEDIUM = strings("1 KB values", 10, 1000, CommandSet.STRINGS);
  static final Dataset LARGE = strings("100 KB values", 1000, 100_000, CommandSet.STRINGS);
  static final Dataset EXPIRING = strings("keys with expiries", 5, 100, CommandSet.EXPIRING);
  static final Dataset HASHES = strings("fields, ten to a hash", 5, 32, CommandSet.HASHES);
  static final Dataset VARYING =
      new Dataset(
          "values of 50 to 150 bytes",
          5,
          new Distribution(List.of(new Distribution.Range(50, 150, 1))),
          CommandSet.STRINGS,
          Traffic.PLAIN);

  /** For a workload that creates all its keys. */
  static final Dataset NOTHING = madeBy("nothing", Integer.MAX_VALUE, ":0", "DEL {key}");

  static final Dataset COUNTERS = madeBy("counters", 5, ":1", "INCR {key}");
  static final Dataset RATE_LIMITS = madeBy("rate limits", 50, "+OK", "SET {key} 1 EX 86400");
  static final Dataset RECORDS =
      madeBy("hashes of two fields", 5, ":2", "HSET {key} data {value} seen {number}");
  static final Dataset SORTED_SET =
      madeBy("one sorted set", 5, ":1", "ZADD ranking {number} {key}");
  static final Dataset SMALL_SORTED_SETS =
      madeBy("sorted sets of ten", 5, ":1", "ZADD {group} {number} {key}");
  static final Dataset LIST = madeBy("one list", 5, ":", "RPUSH list {key}");
  static final Dataset STREAM =
      madeBy("one stream", 50, "$", "XADD stream * user {number} action login");
  static final Dataset TOKEN = madeBy("a token", Integer.MAX_VALUE, ":1", "RPUSH queue {key}");

  private static final int CONNECTIONS = 50;
  private static final int DEPTH = 16;
  private static final int MOST_BATCH_BYTES = 64 << 10;
  private static final int TEMPLATE_VALUE_BYTES = 100;

  private static Dataset strings(String name, int keyDivisor, int valueBytes, CommandSet commands) {
    return new Dataset(name, keyDivisor, Distribution.of(valueBytes), commands, Traffic.PLAIN);
  }

  private static Dataset madeBy(String name, int keyDivisor, String reply, String command) {
    return new Dataset(
        name,
        keyDivisor,
        Distribution.of(TEMPLATE_VALUE_BYTES),
        CommandSet.STRINGS,
        Traffic.of(reply, command));
  }

  int keys(int benchmarkKeys) {
    return Math.max(1, benchmarkKeys / keyDivisor);
  }

  /** The load profile for filling a server with this dataset, which most workloads use too. */
  LoadProfile profile() {
    int depth = (int) Math.max(1, Math.min(DEPTH, MOST_BATCH_BYTES / valueSizes.max()));
    return profile(CONNECTIONS, depth, commands);
  }

  LoadProfile profile(int connections, int depth, CommandSet dialect) {
    return new LoadProfile(connections, depth, 1, 2, valueSizes, null, dialect, false, false);
  }
}
