/** Keeps a node's users, settings and libraries the same as the cluster's. */
@NullMarked
package io.roostkv.cluster.setup;

import org.jspecify.annotations.NullMarked;
