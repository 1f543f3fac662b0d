/** Saves a whole cluster as it is at one point in time, and restores such files. */
@NullMarked
package io.roostkv.cluster.backup;

import org.jspecify.annotations.NullMarked;
