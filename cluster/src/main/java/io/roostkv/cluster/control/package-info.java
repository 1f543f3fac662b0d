/**
 * The controller, which runs on Raft's leader and makes every change to the topology, and each
 * node's client of it.
 */
@NullMarked
package io.roostkv.cluster.control;

import org.jspecify.annotations.NullMarked;
