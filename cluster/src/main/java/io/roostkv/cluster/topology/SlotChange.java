package io.roostkv.cluster.topology;

import static io.roostkv.cluster.topology.RefusedException.refuseIf;

import io.roostkv.common.HashSlot;
import java.util.Collection;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** The changes by which slots move from one group to another. */
public sealed interface SlotChange extends Change {
  /**
   * Starts a plan, unless one with this goal is under way.
   *
   * @param after the id of the latest plan that the asker knows, or 0. By it, a request that is
   *     sent again does not restart the plan that it has started, even if that has ended
   */
  record StartPlan(long after, Shares goal, boolean evicts) implements SlotChange {
    @Override
    public Topology applyTo(Topology topology) {
      topology.checkIsUpgraded();
      Plan last = topology.plan();
      if (last != null && last.goal().equals(goal) && (last.isRunning() || last.id() != after)) {
        return topology;
      }
      if (last != null && last.isRunning()) {
        throw new RefusedException(
            last.describe(topology)
                + " It has another goal: let it finish, or end it with 'roost cluster rebalance --cancel'");
      }
      refuseIf(
          topology.assignedSlots().size() < HashSlot.COUNT,
          "Some slots have no owner: run 'roost cluster create' again");
      Collection<Integer> shares = goal.slots().values();
      refuseIf(
          shares.stream().anyMatch(share -> share < 0)
              || shares.stream().mapToLong(Integer::longValue).sum() != HashSlot.COUNT,
          "The shares must add up to " + HashSlot.COUNT + " slots");
      refuseIf(
          !Rebalancing.hasAllGroups(topology, goal),
          "A shard that is to have slots is unknown, or is leaving the cluster");
      Optional<Node> down = Rebalancing.awaited(topology, goal);
      if (down.isPresent()) {
        throw new RefusedException(
            "Slots would have to move to or from " + down.get() + ", which is down");
      }
      return topology.withPlan(Plan.start(topology.version() + 1, goal, evicts));
    }
  }

  /**
   * Ends a plan, and the slots that have moved stay where they are. For a plan that has stopped, it
   * clears the cause.
   */
  record CancelPlan(long id) implements SlotChange {
    @Override
    public Topology applyTo(Topology topology) {
      Plan plan = topology.plan();
      return plan != null
              && plan.id() == id
              && (plan.isRunning() || plan.state() == Plan.State.STOPPED)
          ? Rebalancing.end(topology, Plan.State.CANCELLED, "")
          : topology;
    }
  }

  /**
   * Lets the source's primary start to copy slots. There is one migration at a time, and while a
   * plan runs, none but its steps.
   */
  record BeginMigration(String source, String target, SlotSet slots, boolean evicts)
      implements SlotChange {
    @Override
    public Topology applyTo(Topology topology) {
      topology.checkIsUpgraded();
      refuseIf(topology.runningPlan().isPresent(), "Other slots are being moved, by a rebalance");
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
        topology.primaryOf(group).refuseIfLeaving();
      }
      refuseIf(
          !slots.minus(topology.group(source).slots()).isEmpty(),
          "Some of these slots belong to another node");
      return topology.beginMigration(source, target, slots, evicts);
    }
  }

  /**
   * The target reports that it holds no key of the slots, so any such key that it has later came
   * with this move and may be deleted.
   */
  record AcceptMigration(long id) implements SlotChange {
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
  record CommitMigration(long id) implements SlotChange {
    @Override
    public Topology applyTo(Topology topology) {
      Migration move = topology.migration();
      if (move == null || move.id() != id || move.committed()) {
        return topology;
      }
      Group source = topology.group(move.source());
      Group target = topology.group(move.target());
      Topology next =
          topology
              .with(
                  source
                      .withSlots(source.slots().minus(move.slots()))
                      .withLeftovers(source.leftovers().plus(move.slots())))
              .with(target.withSlots(target.slots().plus(move.slots())))
              .withMigration(move.asCommitted());
      return next.planOf(move).map(plan -> next.withPlan(plan.withCommitted(move))).orElse(next);
    }
  }

  /**
   * Finishes a migration that has been committed, and rolls back one that has not.
   *
   * @param keys how many the source has sent
   * @param pauseMillis the longest time for which it has paused the slots
   * @param failure why it has given up, if it has
   */
  record EndMigration(long id, long keys, long pauseMillis, Migration.@Nullable Failure failure)
      implements SlotChange {
    @Override
    public Topology applyTo(Topology topology) {
      Migration move = topology.migration();
      if (move == null || move.id() != id) {
        return topology;
      }
      Topology next = topology.withMigration(null);
      Plan plan = topology.planOf(move).orElse(null);
      if (plan != null && move.committed()) {
        return next.withPlan(plan.withReport(keys, pauseMillis));
      }
      return plan == null || failure == null
          ? next
          : next.withPlan(Rebalancing.afterFailure(topology, plan, move, failure));
    }
  }

  /**
   * A primary reports that it has deleted these leftovers. It names the {@code version} of the
   * topology that it had seen, so that a request which arrives late does not clear the leftovers of
   * a later move.
   */
  record ClearLeftovers(String group, long version, SlotSet slots) implements SlotChange {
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
}
