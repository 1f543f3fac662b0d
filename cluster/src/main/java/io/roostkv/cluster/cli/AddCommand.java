package io.roostkv.cluster.cli;

import static io.roostkv.cluster.topology.RefusedException.refuseIf;

import io.roostkv.cluster.topology.Node;
import io.roostkv.cluster.topology.RefusedException;
import java.io.PrintWriter;
import java.time.Duration;
import java.time.temporal.ChronoUnit;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
    name = "add",
    description = "Adds an empty node: as a primary without slots, or as a replica.")
final class AddCommand extends Subcommand {
  private static final Duration PATIENCE = Duration.ofSeconds(30);

  @Parameters(index = "0", paramLabel = "NEW", description = "The new node, as HOST:PORT.")
  private String newcomer = "";

  @Parameters(
      index = "1",
      arity = "0..1",
      paramLabel = "MEMBER",
      description = "Any node of the cluster. It is needed unless the one in --replica-of is up.")
  private @Nullable String contact;

  @Option(
      names = "--replica-of",
      paramLabel = "NODE",
      description = "The primary to copy, by address or id.")
  private @Nullable String primary;

  @Override
  int run(Connections nodes, PrintWriter out) {
    String member = contact != null ? contact : primary;
    if (member == null) {
      throw new IllegalArgumentException("name a node of the cluster after the new one");
    }
    var cluster = ClusterView.inTouch(nodes, member);
    String joined = nodes.topology(newcomer).id();
    refuseIf(
        !joined.isEmpty(),
        newcomer
            + (joined.equals(cluster.topology().id())
                ? " is already in this cluster"
                : " belongs to another cluster"));
    String id = nodes.id(newcomer);
    nodes.join(newcomer, cluster.contact(), primary == null ? null : cluster.find(primary).id());
    cluster.await(
        "the cluster lists the new node", PATIENCE, topology -> topology.findNode(id).isPresent());
    cluster.awaitSpread(PATIENCE);
    if (primary == null) {

      out.println(
          newcomer
              + " has joined as a primary without slots. 'roost cluster rebalance "
              + newcomer
              + "' gives it its share.");
    } else {
      Node source = cluster.topology().primaryOf(cluster.topology().groupOf(id));
      out.println(newcomer + " has joined as a replica of " + source + ".");
      awaitSync(cluster, id, out);
    }
    return 0;
  }

  static void awaitSync(ClusterView cluster, String id, PrintWriter out) {
    cluster.await(
        "it is in sync",
        ChronoUnit.FOREVER.getDuration(),
        topology ->
            topology.isInSync(topology.node(id))
                || isGone(topology.node(id), cluster.nodes)
                || !topology.isUp(topology.groupOf(id)));
    out.println(
        cluster.topology().isInSync(cluster.topology().node(id))
            ? "It is in sync."
            : "It is not in sync, as it or its primary is down.");
  }

  /** A replica that has just withdrawn from another primary is marked as failed for a moment. */
  private static boolean isGone(Node node, Connections nodes) {
    try {
      return node.failed()
          && !nodes.info(nodes.addressOf(node)).getOrDefault("in_touch", "").equals("1");
    } catch (RefusedException e) {
      return true;
    }
  }
}
