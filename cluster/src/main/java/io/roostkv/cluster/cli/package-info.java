/**
 * {@code roost cluster}. It only sends CLUSTER commands, and the nodes do the work, so it may be
 * stopped at any time.
 */
@NullMarked
package io.roostkv.cluster.cli;

import org.jspecify.annotations.NullMarked;
