package io.roostkv.cluster.topology;

import static io.roostkv.cluster.topology.RefusedException.refuseIf;

import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * What a node may ask the controller for. A request whose answer was lost is sent again, so
 * applying one twice does no more than applying it once.
 */
public sealed interface Change
    permits Change.Join,
        Change.Leave,
        Change.Assign,
        Change.SetInSync,
        Change.HandOver,
        Change.ForcePromotion,
        Change.Reassign,
        SlotChange {
  /**
   * The topology after this change.
   *
   * @throws RefusedException if it is not allowed
   */
  Topology applyTo(Topology topology);

  /**
   * Adds a node: as a replica in the group of {@code beside}, or with null as a primary without
   * slots.
   */
  record Join(String node, Run run, @Nullable String beside) implements Change {
    @Override
    public Topology applyTo(Topology topology) {
      if (topology.findNode(node).isPresent()) {
        return topology;
      }
      refuseIf(
          topology.isUpgraded() && run.protocol() < Run.PROTOCOL,
          run.address() + " runs an older release of Roost than the cluster");
      refuseIf(
          topology.nodes().size() >= Topology.MAX_NODES,
          "A cluster is limited to " + Topology.MAX_NODES + " nodes");
      Address address = run.address();
      for (Node other : topology.nodes()) {
        refuseIf(
            !other.failed() && other.toString().equals(address.toString()),
            "The cluster has another node at " + address + ", which has not failed yet");
        String both = address + " and " + other;
        refuseIf(
            other.address().isLoopback() != address.isLoopback(),
            both + " cannot be in one cluster, as only one is a loopback address");
        refuseIf(
            other.run().synchronous() != run.synchronous(), both + " differ in cluster-durability");
      }
      if (beside == null) {
        return topology.withPrimary(node, run);
      }
      Group group = topology.groupOf(beside);
      topology.primaryOf(group).refuseIfLeaving();
      return topology.with(Node.entering(node, group.id(), run));
    }
  }

  /**
   * Starts to remove a node. The controller drops it once it has no vote, and its primary has taken
   * it out of the in-sync set.
   */
  record Leave(String node) implements Change {
    @Override
    public Topology applyTo(Topology topology) {
      Node leaver = topology.findNode(node).filter(known -> !known.leaving()).orElse(null);
      if (leaver == null) {
        return topology;
      }
      refuseIf(
          topology.nodes().stream().filter(other -> !other.leaving()).count() == 1,
          leaver + " is the last node");
      Quorum.checkCanLeave(topology, leaver);
      checkCanGoOnWithout(topology, leaver);
      Topology next = topology.with(leaver.asLeaving());
      return topology.isPrimary(node) ? next.withoutMigrationOf(topology.groupOf(node)) : next;
    }
  }

  /** Gives a group slots that have no owner. */
  record Assign(String group, SlotSet slots) implements Change {
    @Override
    public Topology applyTo(Topology topology) {
      Group owner = topology.group(group);
      topology.primaryOf(owner).refuseIfLeaving();
      refuseIf(
          topology.assignedSlots().minus(owner.slots()).intersects(slots),
          "Some of these slots belong to another node");
      return topology.with(owner.withSlots(owner.slots().plus(slots)));
    }
  }

  /** A primary reports which nodes have all its acknowledged writes. */
  record SetInSync(String group, long revision, Set<String> nodes) implements Change {
    @Override
    public Topology applyTo(Topology topology) {
      Group current = topology.group(group);
      return current.revision() != revision ? topology : topology.with(current.withInSync(nodes));
    }
  }

  /**
   * A primary that has paused its slots gives its role to a replica that has all its writes. The
   * primary stays paused until it sees a later revision, so the revision rises even if the
   * successor cannot take over.
   */
  record HandOver(String group, long revision, String successor) implements Change {
    @Override
    public Topology applyTo(Topology topology) {
      Group current = topology.group(group);
      if (current.revision() != revision) {
        return topology;
      }
      return current.inSync().contains(successor) && !topology.node(successor).failed()
          ? topology.promote(successor)
          : topology.with(current.withInSync(current.inSync()));
    }
  }

  /**
   * An operator promotes a node of a group that is down, and accepts the loss of whatever that node
   * lacks.
   */
  record ForcePromotion(String node, long nowMillis) implements Change {
    @Override
    public Topology applyTo(Topology topology) {
      Group group = topology.groupOf(node);
      if (topology.isUp(group)) {
        refuseIf(!topology.isPrimary(node), topology.primaryOf(group) + " is serving these slots");
        return topology;
      }
      topology.node(node).refuseIfLeaving();
      Topology next = topology.promoteAlone(node);
      // The node may lack keys of these slots, so what a move has left elsewhere may be their last
      // copy.
      for (Group other : next.groups()) {
        next = next.with(other.withLeftovers(other.leftovers().minus(group.slots())));
      }
      return next.with(next.groupOf(node).asForced().withLossAt(nowMillis));
    }
  }

  /** Makes a replica, or a primary that has nothing, a replica in the group of {@code beside}. */
  record Reassign(String node, String beside) implements Change {
    @Override
    public Topology applyTo(Topology topology) {
      refuseIf(mustWithdrawFirst(topology), "Its primary still relies on this replica. Try again");
      Node mover = topology.node(node);
      Group from = topology.groupOf(node);
      String to = topology.node(beside).group();
      if (from.id().equals(to)) {
        return topology;
      }
      Topology released =
          topology.isPrimary(node)
              ? topology.withoutMigrationOf(from).without(mover)
              : topology.with(from.withoutInSync(node));
      return released.with(Node.entering(node, to, mover.run()));
    }

    /**
     * Whether the node is its primary's last replica in sync. Only the primary may drop that one,
     * since it has to sync its AOF first.
     *
     * @throws RefusedException if the change is not allowed even then
     */
    public boolean mustWithdrawFirst(Topology topology) {
      topology.checkIsUpgraded();
      Node mover = topology.node(node);
      Group from = topology.groupOf(node);
      Group to = topology.groupOf(beside);
      refuseIf(node.equals(beside), "Can't replicate myself");
      if (from.id().equals(to.id())) {
        refuseIf(topology.isPrimary(node), mover + " is the primary of that shard");
        return false;
      }
      mover.refuseIfLeaving();
      topology.primaryOf(to).refuseIfLeaving();
      for (Group group : List.of(from, to)) {
        refuseIf(!topology.isUp(group), "The shard of " + topology.primaryOf(group) + " is down");
      }
      checkCanGoOnWithout(topology, mover);
      refuseIf(topology.isPrimary(node) && !from.leftovers().isEmpty(), mover + " still has keys");
      return topology.isInSync(mover) && from.inSync().size() == 2;
    }
  }

  private static void checkCanGoOnWithout(Topology topology, Node node) {
    Group group = topology.groupOf(node.id());
    if (topology.isPrimary(node.id())) {
      refuseIf(!group.slots().isEmpty(), node + " still has slots");
      refuseIf(!topology.replicasOf(group).isEmpty(), node + " still has replicas");
    } else {
      refuseIf(
          (topology.isInSync(node) || node.copy() == Node.Copy.TRUNCATED) && !topology.isUp(group),
          node + " may have the last copy of its slots");
    }
  }
}
