package io.roostkv.server.keyspace.curve;

import io.roostkv.server.keyspace.policy.EvictionPolicy;

/**
 * One point of the curve: a server that might have been started with another {@code maxmemory}.
 *
 * @param multiple its {@code maxmemory} over that of the real server
 * @param roomBytes what its data may take
 */
public record CacheSize(double multiple, long maxmemory, long roomBytes, int shards) {
  // These come from measuring full caches of 300 to 200,000 keys, with values of 20 to 1,000 bytes.
  private static final double SLOT_BYTES = 8;
  private static final double GHOST_BYTES = 1.8;
  private static final int LEAST_BYTES_PER_SHARD = 125;

  // The ends of a shard's records and table are partly unused, and so is a gap at the start of its
  // probation.
  private static final double UNUSED_SHARE = 0.045;
  private static final int MOST_UNUSED_BYTES = 3000;
  private static final double PROBATION_WASTE = 1.6;

  /** The bytes of records and values that fit, if they belong to this many keys. */
  double capacityFor(double keys, EvictionPolicy policy) {
    double usedShards = -shards * Math.expm1(-keys / shards);
    double unusedPerShard = Math.min(UNUSED_SHARE * (double) roomBytes / shards, MOST_UNUSED_BYTES);
    double perShard =
        LEAST_BYTES_PER_SHARD + unusedPerShard * (policy.hasProbation() ? PROBATION_WASTE : 1);
    double perKey = SLOT_BYTES + (policy.hasProbation() ? GHOST_BYTES : 0);
    return (double) roomBytes - keys * perKey - usedShards * perShard;
  }
}
