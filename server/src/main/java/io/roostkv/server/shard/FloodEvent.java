package io.roostkv.server.shard;

/**
 * Why the guard rekeyed a shard. It names no key.
 *
 * @param meanProbes at least this many were needed to find the shard's keys
 * @param expectedProbes what the table should have needed
 */
public record FloodEvent(
    long timeMillis,
    String table,
    String hash,
    int keys,
    int overflow,
    double meanProbes,
    double expectedProbes) {}
