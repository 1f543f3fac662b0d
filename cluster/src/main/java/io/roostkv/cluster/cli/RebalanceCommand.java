package io.roostkv.cluster.cli;

import io.roostkv.cluster.topology.Node;
import io.roostkv.cluster.topology.Topology;
import io.roostkv.server.config.Settings;
import java.io.PrintWriter;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
    name = "rebalance",
    description =
        "Moves slots until each primary has its share. Clients keep working, and it is safe to interrupt.")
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

  @Mixin private Resharding.Options moving = new Resharding.Options();

  @Override
  int run(Connections nodes, PrintWriter out) {
    if (!weights.values().stream().allMatch(weight -> weight >= 0 && weight <= MAX_WEIGHT)) {
      throw new IllegalArgumentException("a weight must be from 0 to " + (long) MAX_WEIGHT);
    }
    var cluster = ClusterView.inTouch(nodes, contact);
    var byGroup = new HashMap<String, Double>();
    weights.forEach((name, weight) -> byGroup.put(cluster.find(name).group(), weight));
    Function<Topology, List<Balance.Move>> plan =
        topology -> Balance.plan(topology.groups(), group -> byGroup.getOrDefault(group.id(), 1.0));
    if (!dryRun) {
      new Resharding(cluster, moving, out).run(plan);
      return 0;
    }
    Topology topology = cluster.topology();
    List<Balance.Move> moves = plan.apply(topology);
    for (Balance.Move move : moves) {
      Node source = topology.primaryOf(move.source());
      out.println(source + " -> " + topology.primaryOf(move.target()) + ": " + move.slots());
    }
    out.println(moves.stream().mapToInt(move -> move.slots().size()).sum() + " slots would move.");
    return 0;
  }
}
