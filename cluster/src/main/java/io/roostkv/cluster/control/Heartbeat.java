package io.roostkv.cluster.control;

import io.roostkv.cluster.topology.Run;

/**
 * A node's request for a lease.
 *
 * @param completeUpTo the earlier incarnation of this node whose acknowledged writes it has all
 *     loaded, or 0. If that is not the last incarnation that the cluster knows, the node has
 *     started from an old copy of its folder
 * @param offset how far the node is in its group's stream, or -1 if it is not following that
 * @param holdsForeignKeys whether it has foreign keys, in which case it is promoted only if it is
 *     in sync
 */
public record Heartbeat(
    String node,
    Run run,
    long completeUpTo,
    long offset,
    boolean holdsForeignKeys,
    long knownVersion) {}
