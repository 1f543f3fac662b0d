package io.roostkv.cluster.faults;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.stream.Collectors.toSet;
import static org.junit.jupiter.api.Assertions.assertEquals;

import io.roostkv.cluster.faults.Fault.Need;
import io.roostkv.cluster.topology.Json;
import io.roostkv.cluster.topology.Topology;
import io.roostkv.testing.Program;
import java.time.Duration;
import java.util.EnumSet;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Stream;
import org.apache.commons.io.function.Uncheck;

/** A cluster of Roost nodes, wherever they run. */
abstract class RoostCluster extends Cluster {
  private static final String NO_SLOT_MOVING = "cluster_slots_moving:0";
  private static final List<String> HEALTHY =
      List.of(
          "cluster_state:ok",
          "cluster_nodes_failed:0",
          "cluster_nodes_out_of_sync:0",
          NO_SLOT_MOVING);

  /** The ways in which two releases work together during an upgrade. */
  enum Mix {
    OLD_CONTROLLER_NEW_NODE,
    NEW_CONTROLLER_OLD_NODE,
    OLD_PRIMARY_NEW_REPLICA,
    NEW_PRIMARY_OLD_REPLICA
  }

  private final String durability;
  private final Map<String, Node> byId = new HashMap<>();
  private final Set<Node> upgraded = new HashSet<>();
  private final Set<Mix> mixesSeen = EnumSet.noneOf(Mix.class);
  private Release installed = Release.CURRENT;

  RoostCluster(Shape shape, Duration lease, String durability, Need place) {
    super(shape, lease, EnumSet.of(Need.ROOST, place));
    this.durability = durability;
  }

  /** Starts {@code roost cluster} in a way that lets it be killed. */
  abstract Tool startTool(String arguments);

  /** Call this before the start, to create the cluster on an earlier release. */
  final void install(Release release) {
    installed = release;
    offer(Need.PREVIOUS_RELEASE);
  }

  /** Has a node run the current release from its next start on. */
  final void upgrade(Node node) {
    upgraded.add(node);
  }

  final Release releaseOf(Node node) {
    return upgraded.contains(node) ? Release.CURRENT : installed;
  }

  final boolean isOld(Node node) {
    return !releaseOf(node).equals(Release.CURRENT);
  }

  /** Records how the releases are mixed now. The cluster must be whole. */
  final void noteMixes() {
    boolean isControllerOld = isOld(controller());
    if (nodes().stream().anyMatch(node -> isOld(node) != isControllerOld)) {
      mixesSeen.add(isControllerOld ? Mix.OLD_CONTROLLER_NEW_NODE : Mix.NEW_CONTROLLER_OLD_NODE);
    }
    for (Shard shard : shards()) {
      boolean isPrimaryOld = isOld(shard.primary());
      if (shard.replicas().stream().anyMatch(node -> isOld(node) != isPrimaryOld)) {
        mixesSeen.add(isPrimaryOld ? Mix.OLD_PRIMARY_NEW_REPLICA : Mix.NEW_PRIMARY_OLD_REPLICA);
      }
    }
  }

  final Set<Mix> mixesSeen() {
    return mixesSeen;
  }

  Map<String, String> settings(Node node) {
    return Map.of(
        "bind",
        "127.0.0.1",
        "port",
        "" + node.port(),
        "cluster-port",
        "" + node.clusterPort(),
        "dir",
        node.folder().toString(),
        "threads",
        "1",
        "metrics-port",
        "off",
        "cluster-enabled",
        "yes",
        "cluster-node-timeout",
        "" + leases(1).toMillis(),
        "cluster-durability",
        durability);
  }

  @Override
  final void create(List<String> addresses) {
    Program.Ending ending =
        runTool(
            installed,
            "create --replicas " + shape().replicas() + " " + String.join(" ", addresses));
    assertEquals(0, ending.status(), ending.output());
    nodes().forEach(node -> byId.put(ask(node, "MYID"), node));
  }

  @Override
  final boolean isHealthy(Node node) {
    return node.reports(HEALTHY, "CLUSTER", "INFO");
  }

  @Override
  final boolean moveSlots(Shard source, Shard target, int count) {
    int first = source.firstSlot();
    int last = Math.min(first + count, source.slots().nextClearBit(first)) - 1;
    return source
        .primary()
        .reports(List.of("+OK"), "CLUSTER", "MOVESLOTS", target.primaryId(), "" + first, "" + last);
  }

  @Override
  final boolean mayFailOver(Shard shard) {
    return shard.replicas().stream()
        .anyMatch(
            replica -> {
              Topology seen = topologySeenBy(replica);
              return seen.isInSync(seen.node(ask(replica, "MYID")));
            });
  }

  final Program.Ending runTool(Release release, String arguments) {
    try (var tool = new JvmTool(release, List.of(arguments.split(" ", -1)))) {
      return tool.await();
    }
  }

  final Topology topologySeenBy(Node node) {
    byte[] json = node.call("CLUSTER", "TOPOLOGY").text().getBytes(UTF_8);
    return Uncheck.get(() -> Json.decode(json, Topology.class));
  }

  final boolean isMovingSlots(Node node) {
    return !node.reports(List.of(NO_SLOT_MOVING), "CLUSTER", "INFO");
  }

  /** The node that has won the last election, even if it has stopped since. */
  final Node controller() {
    return byId.get(Votes.winner(nodes().stream().map(Node::folder).toList()));
  }

  /** Cuts every link between the two sides. Clients still reach both. */
  final void partition(List<Node> side, List<Node> otherSide) {
    side.forEach(node -> node.cut(portsOf(otherSide)));
    otherSide.forEach(node -> node.cut(portsOf(side)));
  }

  final void heal() {
    nodes().forEach(node -> node.cut(Set.of()));
  }

  @Override
  public final String toString() {
    return "Roost " + durability + ", " + shape();
  }

  private static Set<Integer> portsOf(List<Node> nodes) {
    return nodes.stream()
        .flatMap(node -> Stream.of(node.port(), node.clusterPort()))
        .collect(toSet());
  }
}
