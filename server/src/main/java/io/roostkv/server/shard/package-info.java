/**
 * Shards and their segments, each one hash table and the records that it points to: their layout,
 * sizing, rebuilds and the flood guard. Internal.
 *
 * <p>Nothing here locks. The caller holds the shard's lock, unless a method says that it needs
 * none.
 */
@NullMarked
package io.roostkv.server.shard;

import org.jspecify.annotations.NullMarked;
