package io.roostkv.cluster.cli;

import static io.roostkv.cluster.topology.RefusedException.refuseIf;

import io.roostkv.cluster.topology.Group;
import io.roostkv.cluster.topology.Node;
import io.roostkv.cluster.topology.RefusedException;
import io.roostkv.cluster.topology.Topology;
import java.io.PrintWriter;
import java.time.Duration;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
    name = "failover",
    description =
        "Makes a replica the primary. That loses nothing, and clients see only a short pause.")
final class FailoverCommand extends Subcommand {
  private static final Duration PATIENCE = Duration.ofSeconds(30);

  @Parameters(
      paramLabel = "HOST:PORT",
      description = "The replica, or a primary that is to hand over to one.")
  private String address = "";

  @Option(
      names = "--force",
      description =
          "If the node's slots are down, goes on with the data that it has. THIS CAN LOSE ACKNOWLEDGED WRITES.")
  private boolean force;

  @Override
  int run(Connections nodes, PrintWriter out) {
    var cluster = ClusterView.inTouch(nodes, address);
    Node node = cluster.find(nodes.id(address));
    Topology topology = cluster.topology();
    Group group = topology.groupOf(node.id());
    refuseIf(
        !topology.isUp(group) && !force,
        "the slots of "
            + node
            + " are down. --force promotes it anyway, and can lose acknowledged writes");
    refuseIf(
        topology.isUp(group) && topology.isPrimary(node.id()) && force,
        node + " is already serving as the primary");
    if (!topology.isUp(group)) {
      cluster.refuseIfForeignKeys(node);
    }
    promote(
        cluster,
        topology.isUp(group) && topology.isPrimary(node.id()) ? successorIn(group, topology) : node,
        force,
        out);

    return 0;
  }

  static Node successorIn(Group group, Topology topology) {
    return topology
        .successorIn(group)
        .orElseThrow(
            () -> new RefusedException(topology.primaryOf(group) + " has no replica in sync"));
  }

  static void promote(ClusterView cluster, Node node, boolean force, PrintWriter out) {
    cluster.tell(
        node,
        force
            ? new Object[] {"CLUSTER", "FAILOVER", "FORCE"}
            : new Object[] {"CLUSTER", "FAILOVER"});
    cluster.awaitSpread(PATIENCE);
    out.println(node + " is now the primary.");
  }
}
