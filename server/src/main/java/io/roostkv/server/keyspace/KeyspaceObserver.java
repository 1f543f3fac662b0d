package io.roostkv.server.keyspace;

import io.roostkv.hashing.Balancer;

/** What may be seen of a keyspace from outside, by any thread that holds no shard lock. */
public interface KeyspaceObserver {
  Census census();

  ProbeStatistics probes();

  FloodGuard guard();

  /** The table and family that shards have, or are switching to. */
  Scheme scheme();

  Balancer balancer();

  long rebuilds(Rebuild reason);

  long expiredKeys();

  /** Off-heap bytes in tables, records and large values. */
  long usedBytes();

  /** Off-heap bytes taken from the system, in use or kept for reuse. */
  long allocatedBytes();

  /** The used bytes from which writes evict or are refused. */
  long allowedBytes();

  long evictedKeys();
}
