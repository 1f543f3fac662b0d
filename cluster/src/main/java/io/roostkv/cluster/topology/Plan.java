package io.roostkv.cluster.topology;

import java.util.Locale;

/**
 * A rebalance, which the controller carries out in steps: see {@link Rebalancing}. One that has
 * ended stays on record until the next begins.
 *
 * @param id the version of the topology that brought it
 * @param evicts whether targets may evict keys to make room
 * @param cause why it has stopped. While it runs, why its last step failed, or else empty
 */
public record Plan(
    long id, Shares goal, boolean evicts, State state, String cause, Step step, Tally moved) {
  // Each step costs its source a walk over all keys, so steps are large. But the keys of a step
  // cannot be evicted while they arrive, so a cache that is full needs smaller ones.
  private static final int SLOTS_PER_STEP = 4096;
  private static final int SLOTS_PER_EVICTING_STEP = 1024;

  /** The names are stored. */
  public enum State {
    RUNNING,
    DONE,
    CANCELLED,
    /** It cannot reach its goal, for the {@link Plan#cause} on record. */
    STOPPED
  }

  /**
   * The latest step.
   *
   * @param migration its id, or 0 before the first
   * @param attempts how many migrations in a row have begun without a commit
   * @param maxSlots the most slots that a step may take
   */
  public record Step(long migration, int attempts, int maxSlots) {}

  /**
   * What has moved so far.
   *
   * @param keys lacks those of a step whose source has failed between the commit and its report
   */
  public record Tally(int slots, long keys, long longestPauseMillis) {}

  static Plan start(long id, Shares goal, boolean evicts) {
    var first = new Step(0, 0, evicts ? SLOTS_PER_EVICTING_STEP : SLOTS_PER_STEP);
    return new Plan(id, goal, evicts, State.RUNNING, "", first, new Tally(0, 0, 0));
  }

  public boolean isRunning() {
    return state == State.RUNNING;
  }

  /** The slots that have moved, and those that still have to. */
  public int totalSlots(Topology topology) {
    return moved.slots + goal.slotsToMoveAmong(topology.groups());
  }

  /** Says in one sentence how far it has come, given the topology that holds it. */
  public String describe(Topology topology) {
    String slots = String.format(Locale.ROOT, "%,d slots", moved.slots);
    return switch (state) {
      case RUNNING ->
          String.format(
              Locale.ROOT,
              "A rebalance has moved %,d of %,d slots, and %s.",
              moved.slots,
              totalSlots(topology),
              activity(topology));
      case DONE -> "The last rebalance moved " + slots + ".";
      case CANCELLED -> "The rebalance was cancelled after " + slots + ".";
      case STOPPED -> "The last rebalance stopped after " + slots + ": " + cause + ".";
    };
  }

  Plan ended(State end, String why) {
    return new Plan(id, goal, evicts, end, why, step, moved);
  }

  Plan withBegun(Migration migration) {
    return with(cause, new Step(migration.id(), step.attempts + 1, step.maxSlots), moved);
  }

  Plan withCommitted(Migration migration) {
    return with(
        "",
        new Step(step.migration, 0, step.maxSlots),
        new Tally(moved.slots + migration.slots().size(), moved.keys, moved.longestPauseMillis));
  }

  Plan withReport(long keys, long pauseMillis) {
    return with(
        cause,
        step,
        new Tally(moved.slots, moved.keys + keys, Math.max(moved.longestPauseMillis, pauseMillis)));
  }

  Plan withFailure(String why) {
    return with(why, step, moved);
  }

  Plan withSmallerSteps(int maxSlots) {
    return with(cause, new Step(step.migration, 0, maxSlots), moved);
  }

  private Plan with(String nextCause, Step nextStep, Tally nextMoved) {
    return new Plan(id, goal, evicts, state, nextCause, nextStep, nextMoved);
  }

  private String activity(Topology topology) {
    Migration migration = topology.migration();
    if (migration != null) {
      return "is at " + migration.route(topology);
    }
    return Rebalancing.awaited(topology, goal)
        .map(primary -> "waits for " + primary + ", which is down")
        .orElse("waits until all nodes are upgraded");
  }
}
