package io.roostkv.server.shard.probe;

/** A table and a family whose probes are counted together. The index is dense, from zero. */
public record ProbeSeries(int index, String table, String hash) {}
