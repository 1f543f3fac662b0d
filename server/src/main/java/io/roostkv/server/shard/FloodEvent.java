package io.roostkv.server.shard;

/**
 * Why the guard took a table for flooded. It names no key.
 *
 * @param meanProbes the searches that gave the flood away needed at least this many
 * @param expectedProbes what they should have needed
 * @param searches which those were: "hits", "misses" or "the longest search"
 */
public record FloodEvent(
    long timeMillis,
    String table,
    String hash,
    int keys,
    int overflow,
    double meanProbes,
    double expectedProbes,
    String searches) {
  static final String HITS = "hits";

  FloodEvent at(long millis) {
    return new FloodEvent(
        millis, table, hash, keys, overflow, meanProbes, expectedProbes, searches);
  }
}
