package io.roostkv.server.cluster;

import io.roostkv.server.config.HostPort;
import io.roostkv.server.journal.WriteSafety;
import java.time.Duration;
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

  /**
   * Makes a server that has yet to load its data leave that as it is until {@link #assign}, so that
   * it stays at its stored position. Meanwhile it connects to nothing.
   *
   * @param primary the one that it says it is a replica of, or null if it was the primary itself
   */
  void standBy(@Nullable HostPort primary);

  /**
   * The end of the replication stream, as this server has written, received or loaded it. If its
   * files did not say, this is the start of a stream that no other server has.
   */
  StreamPosition position();

  /**
   * Whether this is a replica that has completed a sync with its present primary, even if the link
   * has broken since.
   */
  boolean hasSynchronised();

  boolean isLinkUp();

  /** Makes a replica connect anew if it has been waiting this long for its primary's next byte. */
  void reconnectIfSilent(Duration time);

  /**
   * Tells {@code listener} of each replica's acknowledgement, with the id of the replica's
   * connection. The listener runs on that connection's thread.
   */
  void onAcknowledged(BiConsumer<Long, StreamPosition> listener);

  /**
   * The clock by which to measure the replicas' lag. It stands still while this server is too busy
   * to serve their connections, and has to be read several times a second.
   */
  long linkNanos();

  /** Asks the replicas to acknowledge at once. */
  void requestAcknowledgements();

  /**
   * Holds each reply back until {@link WriteSafety#markReplicated} covers the writes that it
   * reveals. The data that is here already counts as such writes, since the replicas may lack it.
   * {@code request} is given each position that replies wait for, and must not block.
   */
  void requireReplicas(LongConsumer request);

  /**
   * Sets the number of in-sync replicas, and how many a write needs besides what {@code
   * min-replicas-to-write} asks for. Tells whether there are enough.
   */
  boolean setInSyncReplicas(int count, int needed);

  /** Whether this server, as a primary, refuses writes with NOREPLICAS. */
  boolean hasTooFewReplicas();

  /**
   * Disconnects the replicas and stops waiting for them. Call {@link NodeClients#dropUnconfirmed}
   * first, or the replies that are waiting would be sent.
   */
  void stepDown();
}
