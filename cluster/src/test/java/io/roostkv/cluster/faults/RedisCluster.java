package io.roostkv.cluster.faults;

import static org.junit.jupiter.api.Assertions.assertEquals;

import io.roostkv.cluster.faults.Fault.Need;
import io.roostkv.testing.Program;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.function.Consumer;
import java.util.regex.Pattern;

/** A cluster of the installed redis-server, to compare with. */
final class RedisCluster extends Cluster {
  private static final String OPTIONS =
      "--bind 127.0.0.1 --cluster-enabled yes --cluster-node-timeout 3000 --appendonly yes"
          // These two keep the shards as they were created, and shorten the wait between faults.
          + " --cluster-allow-replica-migration no --repl-diskless-sync-delay 0";
  // In CLUSTER NODES, a bracket marks a slot that is being moved.
  private static final Pattern TROUBLE = Pattern.compile("fail|handshake|disconnected|\\[");

  private final String server = Program.installed("redis-server");
  private final String cli = Program.installed("redis-cli");

  /** Its sockets are out of our reach, and it leaves an interrupted move for an operator to fix. */
  RedisCluster() {
    super(Shape.THREE_PAIRS, DEFAULT_LEASE, Set.of(Need.PROCESSES));
  }

  @Override
  Node newNode(Path folder, Consumer<String> log) throws IOException {
    return new ProcessNode(folder, this::serverCommand);
  }

  @Override
  void create(List<String> addresses) {
    runTool("create " + String.join(" ", addresses) + " --cluster-replicas 1");
  }

  @Override
  boolean isHealthy(Node node) {
    return node.reports(List.of("cluster_state:ok"), "CLUSTER", "INFO")
        && !TROUBLE.matcher(ask(node, "NODES")).find()
        && (node.reports(List.of("role:master", "loading:0"), "INFO")
            || node.reports(List.of("master_link_status:up"), "INFO"));
  }

  @Override
  boolean moveSlots(Shard source, Shard target, int count) {
    runTool(
        "reshard %s --cluster-from %s --cluster-to %s --cluster-slots %s"
            .formatted(source.primary().address(), source.primaryId(), target.primaryId(), count));
    return true;
  }

  @Override
  boolean mayFailOver(Shard shard) {
    return true;
  }

  @Override
  public String toString() {
    return "Redis";
  }

  private List<String> serverCommand(Node node) {
    var command = new ArrayList<>(List.of(server, "--dir", node.folder().toString()));
    command.addAll(List.of("--port", "" + node.port(), "--cluster-port", "" + node.clusterPort()));
    command.addAll(List.of(OPTIONS.split(" ", -1)));
    return command;
  }

  private void runTool(String arguments) {
    Program.Ending ending =
        Program.run((cli + " --cluster " + arguments + " --cluster-yes").split(" ", -1));
    assertEquals(0, ending.status(), ending.output());
  }
}
