package io.roostkv.server.cluster;

import java.util.function.BiConsumer;
import java.util.function.LongConsumer;
import org.jspecify.annotations.Nullable;

/** Makes a server a primary or a replica, and tells how far its replication has come. */
public interface NodeRole {
  /** Replicates from {@code primary}. With null, the server becomes a primary itself. */
  void follow(@Nullable AssignedPrimary primary);

  /** The end of the replication stream, as this server has written or received it. */
  StreamPosition position();

  /** Whether this replica holds its primary's data, even if the link has broken since. */
  boolean hasSynchronised();

  boolean isLinkUp();

  /** Tells {@code listener} of each replica's acknowledgement, with the id of its connection. */
  void onAcknowledged(BiConsumer<Long, StreamPosition> listener);

  /** Asks the replicas to acknowledge at once. */
  void requestAcknowledgements();

  /**
   * Holds replies back until {@link WriteSafety#markReplicated} covers the writes that they reveal.
   * That includes the data that is here already, which the replicas may lack. {@code request} is
   * given each position that replies wait for, and must not block.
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
