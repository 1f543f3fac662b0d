package io.roostkv.server.stats;

import java.util.List;
import java.util.Optional;

/**
 * A cluster as one node sees it, for the metrics and the live page.
 *
 * @param inTouch whether this node has a lease, and so an up-to-date view
 * @param slotsServed the slots that have a working primary
 */
public record ClusterStatus(
    boolean ok,
    boolean inTouch,
    int slotsServed,
    int slotsMoving,
    long failovers,
    List<Node> nodes) {
  public static final ClusterStatus NONE = new ClusterStatus(false, false, 0, 0, 0, List.of());

  /** How well a node is. */
  public enum Health {
    IN_SYNC,
    /** It is up, but may lack acknowledged writes. */
    OUT_OF_SYNC,
    FAILED
  }

  /**
   * One member.
   *
   * @param slots how many its group has
   * @param lagBytes how far it was behind its primary at their last heartbeats
   */
  public record Node(
      String address,
      boolean isSelf,
      boolean isPrimary,
      String primaryAddress,
      Health health,
      int slots,
      long lagBytes) {}

  public long count(Health health) {
    return nodes.stream().filter(node -> node.health == health).count();
  }

  /** Empty until this node has joined a cluster. */
  public Optional<Node> self() {
    return nodes.stream().filter(Node::isSelf).findAny();
  }
}
