/**
 * What import, backup and restore have in common. It runs in the tool, as a client of the nodes.
 */
@NullMarked
package io.roostkv.cluster.transfer;

import org.jspecify.annotations.NullMarked;
