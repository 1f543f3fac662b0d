package io.roostkv.cluster.topology;

/**
 * What a node's process says of itself, and keeps to until it ends.
 *
 * @param incarnation rises with each of the node's starts, so that nothing an earlier process has
 *     said is taken for this one's
 * @param leaseMillis how long it serves after asking for a lease
 * @param synchronous whether, as a primary, it waits for its in-sync replicas
 */
public record Run(long incarnation, Address address, int leaseMillis, boolean synchronous) {}
