package io.roostkv.cluster.cli;

import static io.roostkv.cluster.topology.RefusedException.refuseIf;
import static java.util.Objects.requireNonNullElse;

import io.roostkv.cluster.topology.Group;
import io.roostkv.cluster.topology.Node;
import io.roostkv.cluster.topology.Plan;
import io.roostkv.cluster.topology.Quorum;
import io.roostkv.cluster.topology.RefusedException;
import io.roostkv.cluster.topology.Shares;
import io.roostkv.cluster.topology.Topology;
import java.io.PrintWriter;
import java.time.Duration;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Parameters;

@Command(
    name = "remove",
    description =
        "Removes a node, which is then empty. A primary first hands over to its replica, or without one gives its slots to the other primaries.")
final class RemoveCommand extends Subcommand {
  private static final Duration PATIENCE = Duration.ofSeconds(30);

  @Parameters(
      index = "0",
      paramLabel = "NODE",
      description = "The node to remove, by address or id.")
  private String name = "";

  @Parameters(
      index = "1",
      arity = "0..1",
      paramLabel = "MEMBER",
      description = "Any node of the cluster, as HOST:PORT. It is needed if NODE is down.")
  private @Nullable String contact;

  @Mixin private Resharding.Options moving = new Resharding.Options();

  @Override
  int run(Connections nodes, PrintWriter out) {
    if (contact == null) {
      try {
        nodes.id(name);
      } catch (RefusedException | IllegalArgumentException e) {
        throw new RefusedException(
            e.getMessage()
                + ". To remove a node that is down, or by its id, name a working member after it");
      }
    }
    var cluster = ClusterView.inTouch(nodes, requireNonNullElse(contact, name));
    Node node = cluster.find(name);
    Topology before = cluster.topology();
    refuseIf(
        before.nodes().size() == 1,
        node + " is the last node. FLUSHALL and CLUSTER RESET end the cluster");
    Quorum.checkCanLeave(before, node);
    Node other =
        before.nodes().stream()
            .filter(each -> !each.id().equals(node.id()) && !each.failed())
            .findFirst()
            .orElseThrow(() -> new RefusedException("no other node is up"));
    if (before.isPrimary(node.id())) {
      cluster.refuseIfForeignKeys(node);
      relieve(cluster, before.groupOf(node.id()), out);
    }
    cluster.tell(other, "CLUSTER", "FORGET", node.id());
    cluster.await(
        "it has given up its vote", PATIENCE, topology -> topology.findNode(node.id()).isEmpty());
    cluster.awaitSpread(PATIENCE);
    out.println(StatusCommand.withId(node) + " has left the cluster.");
    return 0;
  }

  private void relieve(ClusterView cluster, Group group, PrintWriter out) {
    refuseIf(
        !cluster.topology().isUp(group) && !group.slots().isEmpty(),
        "its slots are down, so they cannot move. "
            + Outage.of(cluster.topology(), group).advice());
    if (!cluster.topology().replicasOf(group).isEmpty()) {
      FailoverCommand.promote(
          cluster, FailoverCommand.successorIn(group, cluster.topology()), false, out);
    } else if (!group.slots().isEmpty()) {
      // A plan that empties the group may be left from an earlier run of this command.
      Shares goal =
          cluster
              .topology()
              .runningPlan()
              .map(Plan::goal)
              .filter(running -> running.of(group) == 0)
              .orElseGet(() -> Balance.emptying(cluster.topology(), group));
      new Resharding(cluster, moving, out).run(goal);
    }
  }
}
