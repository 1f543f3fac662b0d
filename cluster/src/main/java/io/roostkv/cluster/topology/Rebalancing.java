package io.roostkv.cluster.topology;

import static java.util.Objects.requireNonNull;

import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;

/**
 * How the controller carries out a {@link Plan}. Each step is worked out afresh from the topology
 * alone, so any controller can go on from where another has left off, and a step that a failover
 * has rolled back is simply begun again.
 */
public final class Rebalancing {
  /** Enough to outlast a few failovers in a row. */
  static final int MAX_ATTEMPTS = 8;

  private Rebalancing() {}

  /** Begins the plan's next step or ends the plan, if either is due. */
  public static Topology advance(Topology topology) {
    Plan plan = topology.runningPlan().orElse(null);
    if (plan == null || !topology.isUpgraded()) {
      return topology;
    }
    if (!hasAllGroups(topology, plan.goal())) {
      return end(topology, Plan.State.STOPPED, "a shard that was to have slots is gone");
    }
    if (topology.migration() != null) {
      return topology;
    }
    List<Shares.Move> moves = plan.goal().movesAmong(topology.groups());
    if (moves.isEmpty()) {
      return end(topology, Plan.State.DONE, "");
    }
    if (plan.step().attempts() >= MAX_ATTEMPTS) {
      String cause = plan.cause().isEmpty() ? "a primary has failed or changed" : plan.cause();
      return end(
          topology,
          Plan.State.STOPPED,
          MAX_ATTEMPTS + " steps in a row were rolled back: " + cause);
    }
    return moves.stream()
        .filter(move -> topology.isUp(move.source()) && topology.isUp(move.target()))
        .findFirst()
        .map(move -> begin(topology, plan, move))
        .orElse(topology);
  }

  /** The primary of a group that is down, and that has to give or take slots for a goal. */
  static Optional<Node> awaited(Topology topology, Shares goal) {
    return goal.movesAmong(topology.groups()).stream()
        .flatMap(move -> Stream.of(move.source(), move.target()))
        .filter(group -> !topology.isUp(group))
        .map(topology::primaryOf)
        .findFirst();
  }

  /** Whether every group that is to have slots is in the cluster, and is staying. */
  static boolean hasAllGroups(Topology topology, Shares goal) {
    return topology.groups().stream()
            .filter(group -> goal.of(group) != 0 && !topology.primaryOf(group).leaving())
            .count()
        == goal.slots().size();
  }

  /** Ends the plan, and rolls its step back unless that has been committed. */
  static Topology end(Topology topology, Plan.State state, String cause) {
    Migration move = topology.migration();
    boolean rollsBack = move != null && !move.committed() && topology.planOf(move).isPresent();
    return (rollsBack ? topology.withMigration(null) : topology)
        .withPlan(requireNonNull(topology.plan()).ended(state, cause));
  }

  /** The plan after its source has given a step up. */
  static Plan afterFailure(
      Topology topology, Plan plan, Migration step, Migration.Failure failure) {
    String cause = step.route(topology) + ": " + failure.cause();
    Plan failed = plan.withFailure(cause);
    int half = step.slots().size() / 2;
    return switch (failure.remedy()) {
      case RETRY -> failed;
      case FEWER_SLOTS -> half == 0 ? failed : failed.withSmallerSteps(half);
      case NONE -> plan.ended(Plan.State.STOPPED, cause);
    };
  }

  private static Topology begin(Topology topology, Plan plan, Shares.Move move) {
    SlotSet slots = move.slots().first(plan.step().maxSlots());
    Topology begun =
        topology.beginMigration(move.source().id(), move.target().id(), slots, plan.evicts());
    return begun.withPlan(plan.withBegun(requireNonNull(begun.migration())));
  }
}
