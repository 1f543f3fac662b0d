/**
 * All that the {@code cluster} module knows of the server's insides. The server opens a node
 * through {@link io.roostkv.server.cluster.ClusterModule}, and the node uses the server through
 * {@link io.roostkv.server.cluster.ClusterHost}.
 */
@NullMarked
package io.roostkv.server.cluster;

import org.jspecify.annotations.NullMarked;
