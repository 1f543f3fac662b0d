package io.roostkv.server.shard;

/**
 * The two first-in, first-out queues in which keys wait for eviction. They need no pointers: a
 * segment's records are in the order of their arrival, and one bit tells which queue each is in.
 */
public enum EvictionQueue {
  MAIN,
  /** S3-FIFO's small queue, in which a new key must show that it is used. */
  PROBATION
}
