/**
 * What a cluster agrees on, as immutable values, and the rules by which that changes. Nothing here
 * has a thread, a clock or a socket. The records are stored as JSON, so their components' names are
 * part of the format.
 */
@NullMarked
package io.roostkv.cluster.topology;

import org.jspecify.annotations.NullMarked;
