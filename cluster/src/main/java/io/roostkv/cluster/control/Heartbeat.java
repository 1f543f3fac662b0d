package io.roostkv.cluster.control;

import io.roostkv.cluster.topology.Failover;
import io.roostkv.cluster.topology.Progress;
import io.roostkv.cluster.topology.Run;
import io.roostkv.server.cluster.StreamPosition;
import org.jspecify.annotations.Nullable;

/**
 * A node's request for a lease.
 *
 * @param completeUpTo the earlier incarnation of this node whose acknowledged writes it has all
 *     loaded, or 0. If that is not the last incarnation that the cluster knows, the node has
 *     started from an old copy of its folder
 * @param truncatedAt likewise, the incarnation whose files it has loaded after a reboot
 * @param offset how far the node is in its group's stream, or -1 if it is not following that
 * @param position how far its data has come, whether or not it is following
 * @param holdsForeignKeys whether it has foreign keys, in which case it is promoted only if it is
 *     in sync
 * @param stopping whether it is about to stop or to leave its group, and as a replica wants to be
 *     waited for no longer
 */
public record Heartbeat(
    String node,
    Run run,
    long completeUpTo,
    long truncatedAt,
    long offset,
    @Nullable StreamPosition position,
    boolean holdsForeignKeys,
    boolean stopping,
    long knownVersion) {
  /** Asks only for a newer topology. No member has this id, so it changes nothing. */
  static Heartbeat probe(Run run, long knownVersion) {
    return new Heartbeat("", run, 0, 0, -1, null, false, false, knownVersion);
  }

  boolean isProbe() {
    return node.isEmpty();
  }

  Failover.Loaded loadedOf(long incarnation) {
    return completeUpTo == incarnation
        ? Failover.Loaded.ALL
        : truncatedAt == incarnation ? Failover.Loaded.ALL_BUT_THE_LAST : Failover.Loaded.UNKNOWN;
  }

  Progress progress() {
    return position == null
        ? new Progress("", offset, offset >= 0)
        : new Progress(position.id(), position.offset(), offset >= 0);
  }
}
