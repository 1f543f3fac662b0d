/** Follows a running server or cluster as its replica, and keeps a cluster equal to it. */
@NullMarked
package io.roostkv.cluster.importer;

import org.jspecify.annotations.NullMarked;
