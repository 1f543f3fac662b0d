package io.roostkv.cluster.cli;

import java.io.PrintWriter;
import java.time.Duration;
import java.util.List;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
    name = "create",
    description = "Makes a cluster of empty nodes. Run it again if it was interrupted.")
final class CreateCommand extends Subcommand {

  private static final Duration START_PATIENCE = Duration.ofSeconds(30);
  private static final int MAJORITY_SURVIVES = 3;

  @Option(
      names = {"--replicas", "--cluster-replicas"},
      paramLabel = "COUNT",
      description = "Replicas for each primary. Default: 0.")
  private int replicas;

  @Parameters(
      paramLabel = "HOST:PORT",
      arity = "1..*",
      description = "The nodes. The first become primaries, spread over the hosts.")
  private List<String> addresses = List.of();

  @Override
  int run(Connections nodes, PrintWriter out) {
    if (replicas < 0 || replicas >= addresses.size()) {
      throw new IllegalArgumentException(
          "--replicas must be from 0 to one less than the number of nodes");
    }
    addresses.forEach(address -> nodes.awaitStart(address, START_PATIENCE, out));
    ClusterView cluster = ClusterCreator.create(nodes, addresses, replicas);
    StatusCommand.print(cluster, out);
    if (addresses.size() % (replicas + 1) != 0) {
      out.println("The nodes that were too few for another shard have become further replicas.");
    }
    if (addresses.size() < MAJORITY_SURVIVES) {
      out.println("With fewer than three nodes, all slots are down while any node is.");
    }
    return 0;
  }
}
