/**
 * Keys and their values, in many small off-heap shards. Internal.
 *
 * <p>A {@code Keyspace} is shared. Each thread works on it through its own {@code Access}, which
 * locks the candidate shards of some {@code Key}s and hands out an {@code Entry} for each. The
 * keyspace stores a value's type and bytes, and knows nothing of what they mean.
 */
@NullMarked
package io.roostkv.server.keyspace;

import org.jspecify.annotations.NullMarked;
