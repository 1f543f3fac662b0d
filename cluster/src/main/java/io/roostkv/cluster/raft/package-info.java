/** Apache Ratis, which keeps the topology. No other package knows of it. */
@NullMarked
package io.roostkv.cluster.raft;

import org.jspecify.annotations.NullMarked;
