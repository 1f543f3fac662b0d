package io.roostkv.cluster.cli;

import static io.roostkv.cluster.topology.RefusedException.refuseIf;

import io.roostkv.cluster.topology.Group;
import io.roostkv.cluster.topology.Node;
import io.roostkv.cluster.topology.Recovery;
import io.roostkv.cluster.topology.RefusedException;
import io.roostkv.cluster.topology.Topology;
import java.io.PrintWriter;
import java.time.Duration;
import java.util.Collections;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.stream.Stream;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
    name = "recover",
    description =
        "Starts a cluster again from the nodes that answer, after most of its voters are lost for good. Without --force it only says what it would do.")
final class RecoverCommand extends Subcommand {
  private static final Duration PATIENCE = Duration.ofMinutes(1);

  @Parameters(paramLabel = "HOST:PORT", description = "Any surviving node.")
  private String contact = "";

  @Option(
      names = "--force",
      description =
          "Goes ahead. Be sure that the lost nodes are off. THIS CAN LOSE ACKNOWLEDGED WRITES.")
  private boolean force;

  @Override
  int run(Connections nodes, PrintWriter out) {
    var cluster = new ClusterView(nodes, contact);
    refuseIf(cluster.refresh(), "the cluster has a controller, so there is nothing to recover");
    Topology last = cluster.topology();
    var versions = new TreeMap<String, Long>();
    last.nodes()
        .forEach(
            node -> versionAt(nodes, node).ifPresent(version -> versions.put(node.id(), version)));
    refuseIf(versions.isEmpty(), "no node answers at the address that it has announced");
    // Only the node that knows the most can tell which copies were in sync.
    Node founder =
        last.node(Collections.max(versions.entrySet(), Map.Entry.comparingByValue()).getKey());
    describe(
        Recovery.of(last, founder.id(), versions.keySet(), System.currentTimeMillis()), last, out);
    refuseIf(
        !force,
        "nothing has been changed. Make sure that the lost nodes are off, and run this again with --force");

    cluster.tell(
        founder,
        Stream.concat(Stream.of("CLUSTER", "RECOVER"), versions.keySet().stream()).toArray());
    cluster.await(
        "the survivors vote",
        PATIENCE,
        topology ->
            topology.generation() > last.generation()
                && topology.voters().size() >= Math.min(Topology.MAX_VOTERS, versions.size()));
    cluster.awaitSpread(PATIENCE);
    out.println("The survivors are now the voters.");
    out.println();
    StatusCommand.print(cluster, out);
    return 0;
  }

  private static Optional<Long> versionAt(Connections nodes, Node node) {
    String address = nodes.addressOf(node);
    try {
      return nodes.id(address).equals(node.id())
          ? Optional.of(nodes.topology(address).version())
          : Optional.empty();
    } catch (RefusedException lost) {
      return Optional.empty();
    }
  }

  private static void describe(Topology next, Topology last, PrintWriter out) {
    for (Node node : next.nodes()) {
      out.println((node.failed() ? "Lost:     " : "Survives: ") + StatusCommand.withId(node));
    }
    for (Group group : next.groups()) {
      String slots = "The " + group.slots().size() + " slots of " + next.primaryOf(group);
      if (group.inSync().stream().allMatch(id -> next.node(id).failed())) {
        out.println(slots + " stay down, as no survivor is in sync.");
      } else if (group.lossMillis() != last.group(group.id()).lossMillis()) {
        out.println(
            slots
                + " go on from a survivor, and may lack acknowledged writes if it was cut off before the others were lost.");
      }
    }
  }
}
