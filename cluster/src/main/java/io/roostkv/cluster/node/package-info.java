/** One node: its files, its membership, and the role that the topology gives it. */
@NullMarked
package io.roostkv.cluster.node;

import org.jspecify.annotations.NullMarked;
