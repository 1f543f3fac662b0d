package io.roostkv.server.keyspace;

import io.roostkv.hashing.Balancer;
import io.roostkv.server.shard.FloodGuard;
import io.roostkv.server.shard.HashingScheme;
import io.roostkv.server.shard.RebuildReason;
import io.roostkv.server.shard.probe.ProbeStatistics;

/**
 * The read-only view of a keyspace that INFO and the metrics use. Any thread that holds no shard
 * lock may call it.
 */
public interface KeyspaceObserver {
  KeyspaceStats stats();

  ProbeStatistics probes();

  FloodGuard guard();

  /** The table and family that shards have, or are switching to. */
  HashingScheme scheme();

  Balancer balancer();

  long rebuilds(RebuildReason reason);

  long expiredKeys();

  /** Off-heap bytes in tables, records and large values. */
  long usedBytes();

  /** Off-heap bytes taken from the system, in use or kept for reuse. */
  long allocatedBytes();
}
