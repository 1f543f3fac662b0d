package io.roostkv.cluster.cli;

import static io.roostkv.cluster.topology.RefusedException.refuseIf;

import io.roostkv.cluster.topology.ForeignKeys;
import io.roostkv.cluster.topology.Group;
import io.roostkv.cluster.topology.Migration;
import io.roostkv.cluster.topology.Node;
import io.roostkv.cluster.topology.RefusedException;
import io.roostkv.cluster.topology.SlotSet;
import io.roostkv.cluster.topology.Topology;
import io.roostkv.common.HashSlot;
import io.roostkv.common.TextTable;
import io.roostkv.server.config.Settings;
import java.io.PrintWriter;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.function.Consumer;
import java.util.stream.Collectors;
import picocli.CommandLine.Command;
import picocli.CommandLine.Parameters;

@Command(
    name = "status",
    description =
        "Shows the nodes, their slots and their health. The exit status is 1 unless all slots are served.")
final class StatusCommand extends Subcommand {
  @Parameters(
      paramLabel = "HOST:PORT",
      arity = "0..1",
      description = "Any node. Default: 127.0.0.1:6379.")
  private String contact = "127.0.0.1:" + Settings.DEFAULT_PORT;

  @Override
  int run(Connections nodes, PrintWriter out) {
    var cluster = new ClusterView(nodes, contact);
    return print(cluster, out) ? 0 : 1;
  }

  /** Tells whether all slots are served. */
  static boolean print(ClusterView cluster, PrintWriter out) {
    boolean inTouch = cluster.refresh();
    Topology topology = cluster.topology();
    var table = new TextTable(Integer.MAX_VALUE);
    var problems = new ArrayList<String>();
    int unanswered = 0;
    table.row("NODE", "ID", "ROLE", "STATE", "VOTES", "KEYS", "LAG", "SLOTS");
    for (Group group : topology.groups()) {
      List<Node> members = topology.membersOf(group);
      List<Map<String, String>> infos =
          members.stream().map(node -> info(cluster.nodes, node, problems::add)).toList();
      for (int i = 0; i < members.size(); i++) {
        table.row(row(topology, members.get(i), infos.get(i), infos.get(0)));
      }
      unanswered += topology.isUp(group) && infos.get(0).isEmpty() ? group.slots().size() : 0;
    }
    table.toString().lines().forEach(out::println);

    int down = HashSlot.COUNT - topology.servedSlots();
    out.println();
    if (!inTouch) {
      out.println(
          "No node has reached a majority of the voters, so nothing is served, and this view may be out of date.");
    } else {
      out.printf(
          Locale.ROOT,
          "%s Durability: %s. Failovers: %d.%n",
          down > 0
              ? down + " slots are DOWN."
              : unanswered > 0
                  ? "The primaries of " + unanswered + " slots have not answered."
                  : "All slots are served.",
          durability(topology),
          topology.failovers());
    }
    problems.forEach(out::println);
    Migration move = topology.migration();
    if (move != null) {
      Node target = topology.primaryOf(topology.group(move.target()));
      out.println(move.slots().size() + " slots are moving to " + target + ".");
    }
    topology.groups().stream()
        .filter(group -> !topology.isUp(group))
        .forEach(group -> out.println(advice(topology, group)));
    topology.nodes().stream()
        .filter(node -> node.failed() && !topology.isPrimary(node.id()))
        .filter(node -> topology.isUp(topology.groupOf(node.id())))
        .forEach(
            node ->
                out.printf(
                    "If %s is gone for good: roost cluster remove %s %s%n",
                    withId(node), shortId(node.id()), cluster.contact()));
    return inTouch && down == 0 && unanswered == 0;
  }

  private static List<String> row(
      Topology topology, Node node, Map<String, String> info, Map<String, String> primaryInfo) {
    boolean isPrimary = topology.isPrimary(node.id());
    SlotSet slots = topology.group(node.group()).slots();
    boolean showsLag = !isPrimary && !info.isEmpty() && !primaryInfo.isEmpty();
    return List.of(
        (isPrimary ? "" : "  ") + node,
        shortId(node.id()),
        isPrimary ? "primary" : "replica",
        node.failed()
            ? "FAILED"
            : info.isEmpty()
                ? "no answer"
                : node.leaving() ? "leaving" : topology.isInSync(node) ? "in sync" : "OUT OF SYNC",
        topology.voters().contains(node.id()) ? "yes" : "no",
        info.isEmpty()
            ? ""
            : info.getOrDefault("db0", "keys=0").replaceFirst("keys=(\\d+).*", "$1"),
        showsLag ? Math.max(0, offset(primaryInfo) - offset(info)) + " B" : "",
        isPrimary ? slots.size() + (slots.isEmpty() ? "" : ": " + slots) : "");
  }

  private static long offset(Map<String, String> info) {
    return Long.parseLong(info.getOrDefault("master_repl_offset", "0"));
  }

  /**
   * Returns a node's INFO fields, or an empty map if it has failed, is silent, or another node
   * answers at its address.
   */
  private static Map<String, String> info(
      Connections nodes, Node node, Consumer<String> onProblem) {
    if (node.failed()) {
      return Map.of();
    }
    String address = nodes.addressOf(node);
    try {
      refuseIf(!nodes.id(address).equals(node.id()), address + ": another node is at this address");
      ForeignKeys foreign = nodes.foreignKeys(address);
      if (!foreign.isEmpty()) {
        onProblem.accept(foreign.explain(node) + ".");
      }
      return Connections.fieldsOf(nodes.ask(address, "INFO", "replication", "keyspace").text());
    } catch (RefusedException e) {
      onProblem.accept(String.valueOf(e.getMessage()));
      return Map.of();
    }
  }

  private static String durability(Topology topology) {
    return topology.nodes().stream()
        .map(node -> node.run().synchronous() ? "sync" : "async")
        .distinct()
        .collect(Collectors.joining(" and "));
  }

  /** What an operator can do about a group that is down. */
  static String advice(Topology topology, Group group) {
    List<Node> members = topology.membersOf(group);
    String copies =
        members.stream()
            .filter(topology::isInSync)
            .map(StatusCommand::withId)
            .collect(Collectors.joining(" or "));
    List<Node> up = members.stream().filter(node -> !node.failed()).toList();
    return "The slots of "
        + topology.primaryOf(group)
        + (copies.isEmpty()
            ? " have no copy that is sure to be complete."
            : " wait for " + copies + ".")
        + (up.isEmpty()
            ? " To give up their keys: roost cluster add NEW MEMBER --replica-of "
                + shortId(group.primary())
                + ", and then roost cluster failover --force NEW"
            : " To go on with the data of a node that is up: roost cluster failover --force "
                + (up.size() == 1 ? up.get(0) : "NODE"));
  }

  /**
   * Names a node by its address and its id, because a failed node and its replacement may share an
   * address.
   */
  static String withId(Node node) {
    return node + " (" + shortId(node.id()) + ")";
  }

  private static String shortId(String id) {
    return id.substring(0, 8);
  }
}
