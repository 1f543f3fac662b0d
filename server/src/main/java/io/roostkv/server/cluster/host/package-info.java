/**
 * Implements the handles of {@link io.roostkv.server.cluster.ClusterHost} that need several parts
 * of the server at once.
 */
@NullMarked
package io.roostkv.server.cluster.host;

import org.jspecify.annotations.NullMarked;
