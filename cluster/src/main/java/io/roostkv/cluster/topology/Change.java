package io.roostkv.cluster.topology;

import static io.roostkv.cluster.topology.RefusedException.refuseIf;

import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * What a node may ask the controller for. A request whose answer was lost is sent again, so
 * applying one twice does no more than applying it once.
 */
public sealed interface Change {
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
      refuseIfLeaving(topology.primaryOf(group));
      return topology.with(new Node(node, group.id(), run, false, false));
    }
  }

  /** Starts to remove a node. The controller drops it once it has no vote. */
  record Leave(String node) implements Change {
    @Override
    public Topology applyTo(Topology topology) {
      Node leaver = topology.findNode(node).filter(known -> !known.leaving()).orElse(null);
      if (leaver == null) {
        return topology;
      }
      Group group = topology.groupOf(node);
      refuseIf(
          topology.nodes().stream().filter(other -> !other.leaving()).count() == 1,
          leaver + " is the last node");
      Quorum.checkCanLeave(topology, leaver);
      if (!topology.isPrimary(node)) {
        refuseIf(
            topology.isInSync(leaver) && !topology.isUp(group),
            leaver + " may have the last copy of its slots");
        return topology.with(leaver.asLeaving()).with(group.withoutInSync(node));
      }
      refuseIf(!group.slots().isEmpty(), leaver + " still has slots");
      refuseIf(!topology.replicasOf(group).isEmpty(), leaver + " still has replicas");
      return topology.with(leaver.asLeaving()).withoutMigrationOf(group);
    }
  }

  /** Gives a group slots that have no owner. */
  record Assign(String group, SlotSet slots) implements Change {
    @Override
    public Topology applyTo(Topology topology) {
      Group owner = topology.group(group);
      refuseIfLeaving(topology.primaryOf(owner));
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
  record ForcePromotion(String node) implements Change {
    @Override
    public Topology applyTo(Topology topology) {
      Group group = topology.groupOf(node);
      if (topology.isUp(group)) {
        refuseIf(!topology.isPrimary(node), topology.primaryOf(group) + " is serving these slots");
        return topology;
      }
      refuseIfLeaving(topology.node(node));
      Topology next = topology.promoteAlone(node);
      // The node may lack keys of these slots, so what a move has left elsewhere may be their last
      // copy.
      for (Group other : next.groups()) {
        next = next.with(other.withLeftovers(other.leftovers().minus(group.slots())));
      }
      return next.with(next.groupOf(node).asForced());
    }
  }

  /** Lets the source's primary start to copy slots. There is one migration at a time. */
  record BeginMigration(String source, String target, SlotSet slots, boolean evicts)
      implements Change {
    @Override
    public Topology applyTo(Topology topology) {
      Migration running = topology.migration();
      if (running != null) {
        refuseIf(
            !running.target().equals(target) || !running.slots().equals(slots),
            "Other slots are being moved");
        return topology;
      }
      refuseIf(source.equals(target), "The source and the target are the same");
      for (Group group : List.of(topology.group(source), topology.group(target))) {
        refuseIf(!topology.isUp(group), topology.primaryOf(group) + " is down");
        refuseIfLeaving(topology.primaryOf(group));
      }
      refuseIf(
          !slots.minus(topology.group(source).slots()).isEmpty(),
          "Some of these slots belong to another node");
      return topology.withMigration(
          new Migration(topology.version() + 1, source, target, slots, evicts, false));
    }
  }

  /**
   * The target reports that it holds no key of the slots, so any such key that it has later came
   * with this move and may be deleted.
   */
  record AcceptMigration(long id) implements Change {
    @Override
    public Topology applyTo(Topology topology) {
      Migration move = topology.migration();
      if (move == null || move.id() != id || move.committed()) {
        return topology;
      }
      Group target = topology.group(move.target());
      return topology.with(target.withLeftovers(target.leftovers().plus(move.slots())));
    }
  }

  /** The source has paused the slots, and all their keys are safe at the target. */
  record CommitMigration(long id) implements Change {
    @Override
    public Topology applyTo(Topology topology) {
      Migration move = topology.migration();
      if (move == null || move.id() != id || move.committed()) {
        return topology;
      }
      Group source = topology.group(move.source());
      Group target = topology.group(move.target());
      return topology
          .with(
              source
                  .withSlots(source.slots().minus(move.slots()))
                  .withLeftovers(source.leftovers().plus(move.slots())))
          .with(target.withSlots(target.slots().plus(move.slots())))
          .withMigration(move.asCommitted());
    }
  }

  /** Finishes a migration that has been committed, and rolls back one that has not. */
  record EndMigration(long id) implements Change {
    @Override
    public Topology applyTo(Topology topology) {
      Migration move = topology.migration();
      return move == null || move.id() != id ? topology : topology.withMigration(null);
    }
  }

  /**
   * A primary reports that it has deleted these leftovers. It names the {@code version} of the
   * topology that it had seen, so that a request which arrives late does not clear the leftovers of
   * a later move.
   */
  record ClearLeftovers(String group, long version, SlotSet slots) implements Change {
    @Override
    public Topology applyTo(Topology topology) {
      Migration move = topology.migration();
      SlotSet cleared =
          move != null && move.id() > version && move.involves(group)
              ? slots.minus(move.slots())
              : slots;
      Group current = topology.group(group);
      return topology.with(current.withLeftovers(current.leftovers().minus(cleared)));
    }
  }

  private static void refuseIfLeaving(Node node) {
    refuseIf(node.leaving(), node + " is leaving the cluster");
  }
}
