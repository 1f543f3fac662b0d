/**
 * Moves slots between groups while they are being served. The source sends a snapshot of the slots'
 * keys, and then the writes made since. It pauses the slots briefly to send the last writes, the
 * controller commits the move, and clients get MOVED. The snapshot is the only walk over all keys.
 *
 * <p>The source has every key until that commit, and the target has every key from then on. So a
 * failure at any point loses nothing, and only leaves spare copies to delete. Before a group can
 * hold such copies, the topology lists their slots as that group's leftovers.
 */
@NullMarked
package io.roostkv.cluster.migration;

import org.jspecify.annotations.NullMarked;
