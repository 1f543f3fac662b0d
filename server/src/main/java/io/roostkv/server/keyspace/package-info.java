/**
 * The databases of keys, each spread over many small off-heap shards. Internal.
 *
 * <p>A {@code Keyspace} is shared. Each thread works on it through its own {@code KeyspaceSession},
 * which locks the candidate shards of some keys and hands out an {@code Entry} for each. The
 * keyspace stores a value's type code and bytes, and knows nothing of what they mean.
 */
@NullMarked
package io.roostkv.server.keyspace;

import org.jspecify.annotations.NullMarked;
