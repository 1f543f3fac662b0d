package io.roostkv.cluster.cli;

import static io.roostkv.cluster.topology.RefusedException.refuseIf;
import static java.util.Objects.requireNonNull;

import io.roostkv.cluster.topology.Migration;
import io.roostkv.cluster.topology.Node;
import io.roostkv.cluster.topology.Plan;
import io.roostkv.cluster.topology.RefusedException;
import io.roostkv.cluster.topology.Shares;
import io.roostkv.cluster.topology.Topology;
import java.io.PrintWriter;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.concurrent.locks.LockSupport;
import picocli.CommandLine.Option;

/** Submits a {@link Plan} and shows its progress. The controller does the work. */
final class Resharding {
  private static final int BAR_WIDTH = 20;
  private static final Duration POLL = Duration.ofMillis(50);
  private static final Duration PATIENCE = Duration.ofSeconds(30);
  private static final String GOES_ON =
      "The cluster goes on with it by itself. Run this again to watch it, or end it with 'roost cluster rebalance --cancel'";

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
  private int slotsShown;
  private String causeShown = "";

  Resharding(ClusterView cluster, Options options, PrintWriter out) {
    this.cluster = cluster;
    this.options = options;
    this.out = out;
  }

  /**
   * Starts a plan, or attaches to the one under way if that has the same goal. It returns when the
   * goal has been reached.
   */
  void run(Shares goal) {
    cluster.topology().checkIsUpgraded();
    boolean attaches = cluster.topology().runningPlan().isPresent();
    var command = new ArrayList<Object>(List.of("CLUSTER", "REBALANCE"));
    goal.slots().forEach((group, slots) -> command.addAll(List.of(group, slots)));
    if (options.evicts) {
      command.add("EVICT");
    }
    cluster.tell(cluster.contact(), command.toArray());
    if (attaches) {
      out.println("This rebalance is already under way.");
    }
    var advice = new Thread(() -> out.println("\nThe rebalance is not over. " + GOES_ON + "."));
    Runtime.getRuntime().addShutdownHook(advice);
    Plan ended;
    try {
      ended = watch(goal);
    } finally {
      Runtime.getRuntime().removeShutdownHook(advice);
      draw("");
    }
    conclude(ended);
  }

  /** Ends the plan that is under way. */
  void cancel() {
    Plan plan = cluster.topology().plan();
    if (plan == null || plan.state() == Plan.State.DONE || plan.state() == Plan.State.CANCELLED) {
      out.println("No rebalance is under way.");
      return;
    }
    cluster.tell(cluster.contact(), "CLUSTER", "CANCELREBALANCE", plan.id());
    cluster.awaitSpread(PATIENCE);
    out.println(requireNonNull(cluster.topology().plan()).describe(cluster.topology()));
  }

  /** Returns the plan once it has ended. The tool gives up if no step is under way for long. */
  private Plan watch(Shares goal) {
    for (long lastBusy = System.nanoTime(); ; LockSupport.parkNanos(POLL.toNanos())) {
      boolean inTouch = cluster.refresh();
      Topology topology = cluster.topology();
      Plan plan = topology.plan();
      if (plan == null || !plan.goal().equals(goal)) {
        throw new RefusedException("this rebalance has ended, and another has been started since");
      }
      show(plan, topology);
      if (!plan.isRunning()) {
        return plan;
      }
      lastBusy = inTouch && topology.migration() != null ? System.nanoTime() : lastBusy;
      refuseIf(
          System.nanoTime() - lastBusy > PATIENCE.toNanos(),
          (inTouch ? "gave up waiting. " : "no node reaches a majority of the voters. ")
              + plan.describe(topology)
              + " "
              + GOES_ON);
    }
  }

  private void conclude(Plan plan) {
    Plan.Tally moved = plan.moved();
    if (plan.state() == Plan.State.DONE) {
      cluster.awaitSpread(PATIENCE);
      out.println(
          moved.slots() == 0
              ? "No slot has to move."
              : String.format(
                  Locale.ROOT,
                  "Moved %,d slots with %,d keys. The longest pause of a slot was %d ms.",
                  moved.slots(),
                  moved.keys(),
                  moved.longestPauseMillis()));
      return;
    }
    String after =
        String.format(
            Locale.ROOT, " after %,d slots, and the rest stay where they are", moved.slots());
    refuseIf(plan.state() == Plan.State.CANCELLED, "cancelled" + after);
    if (plan.cause().endsWith(Migration.FOREIGN_KEYS)) {
      Topology topology = cluster.topology();
      for (Shares.Move move : plan.goal().movesAmong(topology.groups())) {
        cluster.refuseIfForeignKeys(topology.primaryOf(move.target()));
      }
    }
    boolean mayEvict = plan.cause().endsWith(Migration.NO_ROOM) && !plan.evicts();
    throw new RefusedException(
        "stopped"
            + after
            + ": "
            + plan.cause()
            + (mayEvict ? ". Raise that, or for a cache give --evict" : ""));
  }

  /** A terminal gets one line that is redrawn, and a file a line for each step. */
  private void show(Plan plan, Topology topology) {
    if (plan.isRunning() && !plan.cause().isEmpty() && !plan.cause().equals(causeShown)) {
      draw("");
      out.println("A step was rolled back, and is tried again: " + plan.cause());
    }
    causeShown = plan.cause();
    Migration step = topology.migration();
    if (redraws && step != null) {
      long keys = plan.moved().keys() + keysSent(step, topology);
      draw(progress(plan, topology, keys) + ", " + step.route(topology));
    } else if (!redraws && plan.moved().slots() > slotsShown) {
      // The keys of a committed step are counted only when it ends.
      if (step == null || !step.committed()) {
        out.println(progress(plan, topology, plan.moved().keys()));
        slotsShown = plan.moved().slots();
      }
    }
  }

  private long keysSent(Migration step, Topology topology) {
    Node source = topology.primaryOf(topology.group(step.source()));
    try {
      Map<String, String> info = cluster.nodes.info(cluster.nodes.addressOf(source));
      return Long.toString(step.id()).equals(info.get("last_move_id"))
          ? Long.parseLong(info.getOrDefault("last_move_keys", "0"))
          : 0;
    } catch (RefusedException e) {
      return 0;
    }
  }

  private static String progress(Plan plan, Topology topology, long keys) {
    int total = plan.totalSlots(topology);
    int filled = BAR_WIDTH * plan.moved().slots() / Math.max(1, total);
    return String.format(
        Locale.ROOT,
        "[%s%s] %,d of %,d slots, %,d keys",
        "#".repeat(filled),
        "-".repeat(BAR_WIDTH - filled),
        plan.moved().slots(),
        total,
        keys);
  }

  /** Replaces the terminal's current line. */
  private void draw(String line) {
    if (redraws) {
      out.print("\r\033[K" + line);
      out.flush();
    }
  }
}
