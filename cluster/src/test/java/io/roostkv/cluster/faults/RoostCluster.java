package io.roostkv.cluster.faults;

import static org.junit.jupiter.api.Assertions.assertEquals;

import io.roostkv.testing.Program;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Collectors;

/** A cluster of Roost nodes, each a JVM that runs {@link RoostNodeMain}. */
final class RoostCluster extends Cluster {
  private static final String TOOL = "io.roostkv.cluster.cli.ClusterMain";
  private static final String NO_SLOT_MOVING = "cluster_slots_moving:0";
  private static final List<String> HEALTHY =
      List.of(
          "cluster_state:ok",
          "cluster_nodes_failed:0",
          "cluster_nodes_out_of_sync:0",
          NO_SLOT_MOVING);

  private final String durability;
  private int lastCut;

  RoostCluster(String durability) {
    this.durability = durability;
  }

  @Override
  List<String> serverCommand(Node node) {
    return java(
        RoostNodeMain.class.getName(),
        "bind=127.0.0.1",
        "port=" + node.port(),
        "cluster-port=" + node.clusterPort(),
        "dir=" + node.folder(),
        "threads=1",
        "metrics-port=off",
        "cluster-enabled=yes",
        "cluster-durability=" + durability);
  }

  @Override
  void create(List<String> addresses) {
    List<String> command = java(TOOL, "create", "--replicas", "1");
    command.addAll(addresses);
    runToSuccess(command);
  }

  @Override
  boolean isHealthy(Node node) {
    return node.reports(HEALTHY, "CLUSTER", "INFO");
  }

  @Override
  void moveSlots(Shard source, Shard target, int count) {
    int first = source.firstSlot();
    int last = Math.min(first + count, source.slots().nextClearBit(first)) - 1;
    assertEquals(
        "+OK",
        source
            .primary()
            .call("CLUSTER", "MOVESLOTS", target.primaryId(), "" + first, "" + last)
            .toString());
  }

  @Override
  boolean supports(Fault fault) {
    return true;
  }

  /** Starts the tool on giving half of all slots to {@code shard}. */
  Program startRebalance(Shard shard) {
    String address = shard.primary().address();
    return new Program(
        new ProcessBuilder(java(TOOL, "rebalance", address, "--weight", address + "=2")));
  }

  boolean isMovingSlots(Node node) {
    return !node.reports(List.of(NO_SLOT_MOVING), "CLUSTER", "INFO");
  }

  /** Cuts every link between the two sides. Clients still reach both. */
  void partition(List<Node> side, List<Node> otherSide) {
    side.forEach(node -> cut(node, otherSide));
    otherSide.forEach(node -> cut(node, side));
  }

  void heal() {
    nodes().forEach(node -> cut(node, List.of()));
  }

  @Override
  public String toString() {
    return "Roost " + durability;
  }

  private void cut(Node node, List<Node> from) {
    // The number tells this line's echo from an earlier one's.
    node.tell(
        from.stream()
            .map(peer -> " " + peer.port() + " " + peer.clusterPort())
            .collect(Collectors.joining("", "cut#" + ++lastCut, "")));
  }

  private static List<String> java(String... mainAndArguments) {
    var command =
        new ArrayList<>(
            List.of(
                Path.of(System.getProperty("java.home"), "bin", "java").toString(),
                "-ea",
                "-Xmx192m",
                "-XX:MaxDirectMemorySize=512m",
                "-XX:+UseSerialGC",
                // The optimizing compiler would take the cores from the other nodes at each
                // restart.
                "-XX:TieredStopAtLevel=1",
                "-cp",
                System.getProperty("java.class.path")));
    command.addAll(List.of(mainAndArguments));
    return command;
  }
}
