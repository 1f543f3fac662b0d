/**
 * Keeps indexes in step with the keyspace.
 *
 * <p>A thread may take the locks in this order only: shard locks, an {@code Index}'s monitor, its
 * {@code Backlog}'s monitor. So a command that holds every shard can always do the indexing itself.
 */
@NullMarked
package io.roostkv.search.index;

import org.jspecify.annotations.NullMarked;
