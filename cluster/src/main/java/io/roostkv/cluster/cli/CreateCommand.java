package io.roostkv.cluster.cli;

import static io.roostkv.cluster.topology.RefusedException.refuseIf;

import io.roostkv.cluster.topology.Change;
import io.roostkv.cluster.topology.Node;
import io.roostkv.cluster.topology.Topology;
import io.roostkv.common.HashSlot;
import java.io.PrintWriter;
import java.time.Duration;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
    name = "create",
    description = "Makes a cluster of empty nodes. Run it again if it was interrupted.")
final class CreateCommand extends Subcommand {
  private static final Duration PATIENCE = Duration.ofMinutes(1);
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
    Set<String> members = check(nodes);
    List<Layout.Place> layout = Layout.of(addresses, replicas);
    String founder = layout.get(0).address();
    if (!members.contains(founder)) {
      nodes.tell(founder, "CLUSTER", "CREATE");
    }
    for (Layout.Place place : layout.subList(1, layout.size())) {
      if (!members.contains(place.address())) {
        String beside = place.primary() == null ? null : nodes.id(place.primary());
        AddCommand.join(nodes, place.address(), founder, beside);
      }
    }

    var cluster = new ClusterView(nodes, founder);
    cluster.await(
        "the nodes vote and are in sync",
        PATIENCE,
        topology ->
            topology.nodes().size() == addresses.size()
                && topology.voters().size() == Math.min(Topology.MAX_VOTERS, addresses.size())
                && topology.nodes().stream().allMatch(topology::isInSync));
    assignSlots(cluster);
    cluster.awaitSpread(PATIENCE);
    StatusCommand.print(cluster, out);
    if (addresses.size() % (replicas + 1) != 0) {
      out.println("The nodes that were too few for another shard have become further replicas.");
    }
    if (addresses.size() < MAJORITY_SURVIVES) {
      out.println("With fewer than three nodes, all slots are down while any node is.");
    }
    return 0;
  }

  /**
   * Finds what would be refused, before anything changes. Returns the nodes that an interrupted run
   * has joined.
   */
  private Set<String> check(Connections nodes) {
    var members = new HashSet<String>();
    Topology trial = null;
    String unfinished = "";
    for (String address : addresses) {
      Topology known = nodes.topology(address);
      Node node = known.node(nodes.id(address));
      if (trial == null && known.assignedSlots().size() < HashSlot.COUNT) {
        unfinished = known.id();
      }
      refuseIf(
          !known.id().isEmpty() && !known.id().equals(unfinished),
          address + " already belongs to a cluster");
      refuseIf(
          nodes.ask(address, "INFO", "keyspace").text().contains("keys="),
          address
              + " is not empty. To keep its keys, start it with a new dir, and bring them in later with 'roost cluster import'");
      refuseIf(
          trial != null && trial.findNode(node.id()).isPresent(), address + " is listed twice");
      trial =
          trial == null
              ? Topology.found("", node.id(), node.run())
              : new Change.Join(node.id(), node.run(), null).applyTo(trial);
      if (!known.id().isEmpty()) {
        members.add(address);
      }
    }
    return members;
  }

  private static void assignSlots(ClusterView cluster) {
    Topology topology = cluster.topology();
    int[] shares = Balance.shares(topology.groups().stream().mapToDouble(group -> 1).toArray());
    for (int i = 0, first = 0; i < shares.length; first += shares[i++]) {
      Node primary = topology.primaryOf(topology.groups().get(i));
      cluster.tell(primary, "CLUSTER", "ADDSLOTSRANGE", first, first + shares[i] - 1);
    }
  }
}
