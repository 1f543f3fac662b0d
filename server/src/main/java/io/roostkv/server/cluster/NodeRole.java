package io.roostkv.server.cluster;

import java.util.function.BiConsumer;
import java.util.function.LongConsumer;
import org.jspecify.annotations.Nullable;

/** Makes a server a primary or a replica, and tells how far its replication has come. */
public interface NodeRole {
  /**
   * Follows the primary that the cluster has chosen, or with null becomes a primary. Once this
   * returns, nothing more from an earlier primary is applied.
   */
  void assign(@Nullable AssignedPrimary primary);

  /** The end of the replication stream, as this server has written or received it. */
  StreamPosition position();

  /**
   * Whether this is a replica that has completed a sync with its present primary, even if the link
   * has broken since.
   */
  boolean hasSynchronised();

  boolean isLinkUp();

  /**
   * Tells {@code listener} of each replica's acknowledgement, with the id of the replica's
   * connection. The listener runs on that connection's thread.
   */
  void onAcknowledged(BiConsumer<Long, StreamPosition> listener);

  /** Asks the replicas to acknowledge at once. */
  void requestAcknowledgements();

  /**
   * Holds each reply back until {@link WriteSafety#markReplicated} covers the writes that it
   * reveals. The data that is here already counts as such writes, since the replicas may lack it.
   * {@code request} is given each position that replies wait for, and must not block.
   */
  void requireReplicas(LongConsumer request);

  /** Sets the number of in-sync replicas, and tells whether it meets min-replicas-to-write. */
  boolean setInSyncReplicas(int count);

  /**
   * Disconnects the replicas and stops waiting for them. Call {@link NodeClients#dropUnconfirmed}
   * first, or the replies that are waiting would be sent.
   */
  void stepDown();
}
