package io.roostkv.cluster.topology;

import java.util.Comparator;
import java.util.Map;
import java.util.function.ToLongFunction;
import org.jspecify.annotations.Nullable;

/** What the controller does by itself when nodes start, fall silent and return. */
public final class Failover {
  private Failover() {}

  /**
   * Records that a node has started again. Its earlier process is gone, since both would need the
   * same folder, so no lease has to run out.
   *
   * @param intact whether it has loaded every write that it had acknowledged
   */
  public static Topology restarted(Topology topology, String nodeId, Run run, boolean intact) {
    Group group = topology.groupOf(nodeId);
    boolean staysInSync =
        group.inSync().contains(nodeId)
            && (intact || (topology.isPrimary(nodeId) && group.slots().isEmpty()));
    // The revision rises either way, so that a request which the primary made about the node's
    // earlier process has no effect.
    Topology next =
        topology
            .with(topology.node(nodeId).withRun(run))
            .with(staysInSync ? group.withInSync(group.inSync()) : group.withoutInSync(nodeId));
    if (!topology.isPrimary(nodeId)) {
      return next;
    }
    return staysInSync ? next.promote(nodeId) : next.withoutMigrationOf(group);
  }

  public static Topology setFailed(Topology topology, Node node, boolean failed) {
    if (node.failed() == failed) {
      return topology;
    }
    Topology next = topology.with(node.withFailed(failed));
    return failed && topology.isPrimary(node.id())
        ? next.withoutMigrationOf(topology.groupOf(node.id()))
        : next;
  }

  /**
   * Gives each group that is down a new primary, if it has a fit one. The old primary stays among
   * the in-sync nodes until its successor drops it, as it may yet be the last copy.
   *
   * @param offsets for each node that has just been heard from, how far it is in its group's
   *     stream, or -1 if it is not following that
   */
  public static Topology promoteSuccessors(Topology topology, Map<String, Long> offsets) {
    Topology next = topology;
    for (Group group : topology.groups()) {
      Node successor = topology.isUp(group) ? null : successor(topology, group, offsets);
      if (successor != null) {
        next =
            topology.isInSync(successor)
                ? next.promote(successor.id())
                : next.promoteAlone(successor.id());
      }
    }
    return next;
  }

  /** Drops the leaving nodes that have no vote. */
  public static Topology dropLeavers(Topology topology) {
    Topology next = topology;
    for (Node node : topology.nodes()) {
      next = node.leaving() && !topology.voters().contains(node.id()) ? next.without(node) : next;
    }
    return next;
  }

  /**
   * Chooses a group's next primary, if any node is fit. With synchronous writes it must be in sync.
   * Otherwise any copy of the data will do, as in Redis, but a replica that has never synchronised
   * has no copy.
   */
  private static @Nullable Node successor(
      Topology topology, Group group, Map<String, Long> offsets) {
    ToLongFunction<Node> offset = node -> offsets.getOrDefault(node.id(), -1L);
    boolean anyCopy = !topology.primaryOf(group).run().synchronous();
    return topology.membersOf(group).stream()
        .filter(node -> offsets.containsKey(node.id()) && !node.failed() && !node.leaving())
        .filter(
            node ->
                topology.isInSync(node)
                    || (anyCopy
                        && (offset.applyAsLong(node) >= 0 || topology.isPrimary(node.id()))))
        .max(Comparator.comparing(topology::isInSync).thenComparingLong(offset))
        .orElse(null);
  }
}
