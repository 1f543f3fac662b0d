/** Counts of probe lengths, kept per thread and summed on request. Internal. */
@NullMarked
package io.roostkv.server.shard.probe;

import org.jspecify.annotations.NullMarked;
