package io.roostkv.server.stats;

import java.time.Duration;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * What one node knows of its cluster now, for CLUSTER INFO, the verdict, the metrics and the live
 * page. Without a lease it knows only who the members last were, and which of them answer it.
 *
 * @param inTouch whether this node has a lease, and so an up-to-date view
 * @param controller the member that has granted the lease, if any
 * @param isStopping whether this node has begun to hand its duties over
 * @param slotsServed the slots that are known to have a working primary
 * @param lossMillis the time of day when a shard last went on from a copy that may have lacked
 *     acknowledged writes, or 0
 * @param nodes empty until this node has joined a cluster
 */
public record ClusterStatus(
    boolean inTouch,
    @Nullable Node controller,
    boolean isStopping,
    int slotsServed,
    int slotsMoving,
    long failovers,
    long lossMillis,
    List<Node> nodes) {
  public static final ClusterStatus NONE =
      new ClusterStatus(false, null, false, 0, 0, 0, 0, List.of());

  private static final Duration LOSS_IS_NEWS_FOR = Duration.ofDays(7);

  /** How well a node is. */
  public enum Health {
    IN_SYNC,
    /** It is up, but may lack acknowledged writes. */
    OUT_OF_SYNC,
    /** The controller says so, or this node has no lease and cannot reach it. */
    FAILED,
    /** It is not known to have failed, and this node has no lease by which to know more. */
    UNKNOWN
  }

  /** A node's part in electing the controller. */
  public enum Vote {
    NONE,
    /** It is a voter, and known to be up. */
    LIVE,
    MISSING
  }

  /**
   * One member.
   *
   * @param slots how many its group has
   * @param lagBytes how far it was behind its primary at their last heartbeats, or null if that is
   *     not known
   */
  public record Node(
      String id,
      String address,
      boolean isSelf,
      boolean isPrimary,
      String primaryAddress,
      Health health,
      Vote vote,
      int slots,
      @Nullable Long lagBytes) {}

  /** The time of a possible loss of writes, for as long as operators are told of it in words. */
  public static Optional<Instant> recentLoss(long lossMillis, long nowMillis) {
    return lossMillis == 0 || nowMillis - lossMillis > LOSS_IS_NEWS_FOR.toMillis()
        ? Optional.empty()
        : Optional.of(Instant.ofEpochMilli(lossMillis).truncatedTo(ChronoUnit.SECONDS));
  }

  public List<Node> nodesThatAre(Health health) {
    return nodes.stream().filter(node -> node.health == health).toList();
  }

  public List<Node> voters() {
    return nodes.stream().filter(node -> node.vote != Vote.NONE).toList();
  }

  public long liveVoters() {
    return nodes.stream().filter(node -> node.vote == Vote.LIVE).count();
  }

  /** Empty until this node has joined a cluster. */
  public Optional<Node> self() {
    return nodes.stream().filter(Node::isSelf).findAny();
  }
}
