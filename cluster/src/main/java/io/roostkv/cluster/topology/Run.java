package io.roostkv.cluster.topology;

/**
 * One process of a node, from its start to its end, with the address and settings that are fixed
 * for that time.
 *
 * @param incarnation rises with each of the node's starts, so that nothing an earlier process has
 *     said is taken for this one's
 * @param leaseMillis how long it serves after asking for a lease
 * @param synchronous whether, as a primary, it waits for its in-sync replicas
 */
public record Run(long incarnation, Address address, int leaseMillis, boolean synchronous) {}
