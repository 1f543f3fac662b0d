package io.roostkv.cluster.cli;

import static io.roostkv.cluster.topology.RefusedException.refuseIf;

import io.roostkv.cluster.topology.Group;
import io.roostkv.cluster.topology.Migration;
import io.roostkv.cluster.topology.Node;
import io.roostkv.cluster.topology.RefusedException;
import io.roostkv.cluster.topology.SlotSet;
import io.roostkv.cluster.topology.Timing;
import io.roostkv.cluster.topology.Topology;
import io.roostkv.common.HashSlot;
import java.io.PrintWriter;
import java.time.Duration;
import java.time.temporal.ChronoUnit;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Function;
import java.util.stream.Stream;
import picocli.CommandLine.Option;

/**
 * Moves slots a few at a time, and shows the progress. It plans each step afresh, so it goes on
 * after a failover, and a second run finishes what a first has left.
 */
final class Resharding {
  private static final int SLOTS_PER_STEP = 1024;
  private static final int MAX_FAILURES_IN_A_ROW = 3;
  private static final int BAR_WIDTH = 20;
  private static final Duration PATIENCE = Duration.ofSeconds(30);

  /** The options of the subcommands that move slots. */
  static final class Options {
    @Option(
        names = "--evict",
        description =
            "Lets a node that is full evict keys, by its maxmemory-policy, to make room for those that arrive.")
    private boolean evicts;
  }

  private final ClusterView cluster;
  private final Options options;
  private final PrintWriter out;
  private final boolean redraws = System.getProperty("roost.terminals", "").contains("1");
  private int slotsMoved;
  private long keysMoved;
  private long longestPauseMillis;

  Resharding(ClusterView cluster, Options options, PrintWriter out) {
    this.cluster = cluster;
    this.options = options;
    this.out = out;
  }

  /** Returns when {@code plan} finds nothing more to move. */
  void run(Function<Topology, List<Balance.Move>> plan) {
    refuseIf(
        cluster.topology().assignedSlots().size() < HashSlot.COUNT,
        "some slots have no owner: run 'roost cluster create' again");
    for (Balance.Move move : plan.apply(cluster.topology())) {
      Stream.of(move.source(), move.target()).forEach(this::checkIsReachable);
    }
    var advice =
        new Thread(
            () ->
                out.println(
                    "\nInterrupted. The step under way finishes by itself. Run this again for the rest."));
    Runtime.getRuntime().addShutdownHook(advice);
    try {
      moveAll(plan);
    } finally {
      Runtime.getRuntime().removeShutdownHook(advice);
    }
  }

  private void checkIsReachable(Group group) {
    Node primary = cluster.topology().primaryOf(group);
    refuseIf(
        !cluster.topology().isUp(group),
        "slots would have to move to or from " + primary + ", which is down");
    cluster.nodes.id(cluster.nodes.addressOf(primary));
  }

  private void moveAll(Function<Topology, List<Balance.Move>> plan) {
    int leftBefore = Integer.MAX_VALUE;
    for (int failures = 0; ; ) {
      awaitEndOfMove(() -> {});
      List<Balance.Move> moves = plan.apply(cluster.topology());
      if (moves.isEmpty()) {
        break;
      }
      int left = moves.stream().mapToInt(each -> each.slots().size()).sum();
      // Two runs with different aims would otherwise undo each other's steps for ever.
      refuseIf(
          left > leftBefore,
          "stopped after "
              + slotsMoved
              + " slots, as another command is changing the shards' shares. Run this again when that has ended");
      int movedBefore = slotsMoved;
      Balance.Move move = moves.get(0);
      cluster.await(
          cluster.topology().primaryOf(move.source())
              + " and "
              + cluster.topology().primaryOf(move.target())
              + " are up",
          PATIENCE,
          topology ->
              Stream.of(move.source(), move.target())
                  .allMatch(group -> topology.isUp(topology.group(group.id()))));
      Optional<String> failure = step(move, slotsMoved + left);
      leftBefore = left - (slotsMoved - movedBefore);
      if (failure.filter(Migration.FOREIGN_KEYS::equals).isPresent()) {
        cluster.refuseIfForeignKeys(presentPrimary(move.target()));
      }
      failures = failure.isPresent() ? failures + 1 : 0;
      boolean isFull = failure.filter(Migration.NO_ROOM::equals).isPresent();
      refuseIf(
          isFull || failures == MAX_FAILURES_IN_A_ROW,
          "stopped after "
              + slotsMoved
              + " slots, and the rest stay where they are: "
              + failure.orElse("")
              + (isFull && !options.evicts ? ". Raise that, or for a cache give --evict" : ""));
      failure.ifPresent(this::waitToRetry);
    }
    cluster.awaitSpread(PATIENCE);
    draw("");
    out.println(
        slotsMoved == 0
            ? "No slot has to move."
            : String.format(
                Locale.ROOT,
                "Moved %,d slots with %,d keys. The longest pause of a slot was %d ms.",
                slotsMoved,
                keysMoved,
                longestPauseMillis));
  }

  /** Returns why the slots have not moved, if they have not. */
  private Optional<String> step(Balance.Move move, int total) {
    Node source = presentPrimary(move.source());
    Node target = presentPrimary(move.target());
    SlotSet slots = move.slots().first(SLOTS_PER_STEP);
    var command = new ArrayList<Object>(List.of("CLUSTER", "MOVESLOTS", target.id()));
    slots.ranges().forEach(range -> command.addAll(List.of(range.first(), range.last())));
    if (options.evicts) {
      command.add("EVICT");
    }
    try {
      cluster.tell(source, command.toArray());
    } catch (RefusedException e) {
      return Optional.of(String.valueOf(e.getMessage()));
    }
    String route = source + " -> " + target;
    awaitEndOfMove(() -> draw(progress(total, keysMoved + figure(report(source), "keys"), route)));

    Map<String, String> report = report(source);
    if (!cluster.topology().group(target.group()).slots().intersects(slots)) {
      return Optional.of(
          Optional.ofNullable(report.get("last_move_error"))
              .filter(error -> !error.isEmpty())
              .orElse("a node has failed, or another run has moved the same slots"));
    }
    slotsMoved += slots.size();
    keysMoved += figure(report, "keys");
    longestPauseMillis = Math.max(longestPauseMillis, figure(report, "pause_ms"));
    if (!redraws) {
      out.println(progress(total, keysMoved, route));
    }
    return Optional.empty();
  }

  private void awaitEndOfMove(Runnable meanwhile) {
    cluster.await(
        "the move has ended",
        ChronoUnit.FOREVER.getDuration(),
        topology -> {
          meanwhile.run();
          return topology.migration() == null;
        });
  }

  /**
   * Waits for as long as a lease takes to expire, because the cluster needs that long to notice
   * that a node has died.
   */
  private void waitToRetry(String cause) {
    draw("");
    out.println("A step was rolled back, and will be tried again: " + cause);
    LockSupport.parkNanos(Timing.of(cluster.topology().nodes().get(0).run()).expiry().toNanos());
    cluster.refresh();
  }

  private Map<String, String> report(Node source) {
    try {
      return cluster.nodes.info(cluster.nodes.addressOf(source));
    } catch (RefusedException e) {
      return Map.of();
    }
  }

  private Node presentPrimary(Group group) {
    return cluster.topology().primaryOf(cluster.topology().group(group.id()));
  }

  private static long figure(Map<String, String> report, String name) {
    return Long.parseLong(report.getOrDefault("last_move_" + name, "0"));
  }

  private String progress(int total, long keys, String route) {
    int filled = BAR_WIDTH * slotsMoved / total;
    return String.format(
        Locale.ROOT,
        "[%s%s] %,d of %,d slots, %,d keys, %s",
        "#".repeat(filled),
        "-".repeat(BAR_WIDTH - filled),
        slotsMoved,
        total,
        keys,
        route);
  }

  /** Replaces the terminal's current line. */
  private void draw(String line) {
    if (redraws) {
      out.print("\r\033[K" + line);
      out.flush();
    }
  }
}
