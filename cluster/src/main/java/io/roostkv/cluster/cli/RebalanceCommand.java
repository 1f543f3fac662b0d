package io.roostkv.cluster.cli;

import io.roostkv.cluster.topology.Node;
import io.roostkv.cluster.topology.Shares;
import io.roostkv.cluster.topology.Topology;
import io.roostkv.server.config.Settings;
import java.io.PrintWriter;
import java.util.HashMap;
import java.util.Map;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
    name = "rebalance",
    description =
        "Moves slots until each primary has its share. Clients keep working. The cluster does the work, and goes on if this is interrupted.")
final class RebalanceCommand extends Subcommand {
  private static final double MAX_WEIGHT = 1e6;

  @Parameters(
      paramLabel = "HOST:PORT",
      arity = "0..1",
      description = "Any node. Default: 127.0.0.1:6379.")
  private String contact = "127.0.0.1:" + Settings.DEFAULT_PORT;

  @Option(
      names = "--weight",
      paramLabel = "NODE=WEIGHT",
      description =
          "The share of a node's shard, by address or id, against 1 for those not named; 0 empties it. May be repeated.")
  private Map<String, Double> weights = Map.of();

  @Option(names = "--dry-run", description = "Only shows what would move.")
  private boolean dryRun;

  @Option(
      names = "--cancel",
      description =
          "Ends the rebalance that is under way. Slots that have moved stay where they are.")
  private boolean cancels;

  @Mixin private Resharding.Options moving = new Resharding.Options();

  @Override
  int run(Connections nodes, PrintWriter out) {
    if (!weights.values().stream().allMatch(weight -> weight >= 0 && weight <= MAX_WEIGHT)) {
      throw new IllegalArgumentException("a weight must be from 0 to " + (long) MAX_WEIGHT);
    }
    if (cancels && (dryRun || !weights.isEmpty())) {
      throw new IllegalArgumentException("--cancel takes neither --weight nor --dry-run");
    }
    var cluster = ClusterView.inTouch(nodes, contact);
    var resharding = new Resharding(cluster, moving, out);
    if (cancels) {
      resharding.cancel();
      return 0;
    }
    var byGroup = new HashMap<String, Double>();
    weights.forEach((name, weight) -> byGroup.put(cluster.find(name).group(), weight));
    Topology topology = cluster.topology();
    Shares goal =
        Balance.byWeight(topology.groups(), group -> byGroup.getOrDefault(group.id(), 1.0));
    if (!dryRun) {
      resharding.run(goal);
      return 0;
    }
    topology.runningPlan().ifPresent(plan -> out.println(plan.describe(topology)));
    for (Shares.Move move : goal.movesAmong(topology.groups())) {
      Node source = topology.primaryOf(move.source());
      out.println(source + " -> " + topology.primaryOf(move.target()) + ": " + move.slots());
    }
    out.println(goal.slotsToMoveAmong(topology.groups()) + " slots would move.");
    return 0;
  }
}
