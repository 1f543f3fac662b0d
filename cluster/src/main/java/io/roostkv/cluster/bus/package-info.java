/**
 * Requests and replies between nodes, on {@code cluster-port}: authenticated, and encrypted if the
 * server has TLS.
 */
@NullMarked
package io.roostkv.cluster.bus;

import org.jspecify.annotations.NullMarked;
