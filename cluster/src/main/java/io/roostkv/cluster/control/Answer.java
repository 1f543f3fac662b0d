package io.roostkv.cluster.control;

import io.roostkv.cluster.topology.Setup;
import io.roostkv.cluster.topology.Topology;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * What a node that may be the controller answers to a heartbeat or a change.
 *
 * @param committed whether the answering node is the controller, and a quorum has confirmed that
 *     since the request arrived
 * @param leader if it is not the controller, the node that it believes to be
 * @param topology left out if the asker has it already
 * @param leaseEpoch the epoch of the asker's group if a lease is granted, and else 0
 * @param offsets each node's replication offset, from its latest heartbeat
 * @param refusal why the change was not made
 * @param setup the set-up after an edit of it
 */
record Answer(
    boolean committed,
    @Nullable String leader,
    @Nullable Topology topology,
    long leaseEpoch,
    Map<String, Long> offsets,
    @Nullable String refusal,
    @Nullable Setup setup) {}
