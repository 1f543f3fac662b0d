/**
 * A cluster node and the {@code roost cluster} tool. Raft keeps the {@code topology}, and its
 * leader is the controller in {@code control}, which grants leases and promotes replicas. Each
 * {@code node} applies the topology to its server, and nodes talk over the {@code bus}. Nothing in
 * this module is public API.
 */
@NullMarked
package io.roostkv.cluster;

import org.jspecify.annotations.NullMarked;
