package io.roostkv.loadgen.bench;

import io.roostkv.client.Reply;
import io.roostkv.common.HashSlot;
import java.util.ArrayList;
import java.util.List;

/** A primary with two replicas, each with an AOF that is synced every second. */
final class TrialCluster implements AutoCloseable {
  private static final int REPLICAS = 2;

  // Roost's default. Redis's is five times as long.
  private static final int NODE_TIMEOUT_MILLIS = 3000;

  private final ServerSpec spec;
  private final Harness harness;
  private final List<ServerProcess> nodes = new ArrayList<>();
  private final int primaryBusPort = ServerProcess.freePort();

  private TrialCluster(ServerSpec spec, Harness harness) {
    this.spec = spec;
    this.harness = harness;
  }

  /**
   * Starts the nodes, and returns when the replicas are in sync. In Redis Cluster only primaries
   * with slots vote, so one that {@code failsOver} gets two more of those, with a slot each.
   */
  static TrialCluster start(ServerSpec spec, Harness harness, boolean failsOver) {
    var cluster = new TrialCluster(spec, harness);
    try {
      cluster.form(failsOver && !spec.isRoost() ? 2 : 0);
      return cluster;
    } catch (RuntimeException e) {
      cluster.close();
      throw e;
    }
  }

  ServerProcess primary() {
    return nodes.get(0);
  }

  /** Waits for the AOF rewrites that a load has set off. */
  void awaitBackgroundWork() {
    nodes.forEach(ServerProcess::awaitPersistence);
  }

  /** Kills the primary, and returns the milliseconds until a replica has taken a write. */
  double failOver() {
    List<ServerProcess> replicas = List.copyOf(nodes.subList(1, 1 + REPLICAS));
    long startNanos = System.nanoTime();
    nodes.remove(0).close();
    replicas
        .get(0)
        .await(
            "fail over",
            () ->
                replicas.stream()
                    .anyMatch(
                        replica -> replica.ask("SET", "key", "value").kind() != Reply.Kind.ERROR));
    return (double) (System.nanoTime() - startNanos) / 1e6;
  }

  @Override
  public void close() {
    nodes.forEach(ServerProcess::close);
  }

  private void form(int voters) {
    ServerProcess primary = startNode(primaryBusPort);
    primary.call("CLUSTER", "ADDSLOTSRANGE", 0, HashSlot.COUNT - 1 - voters);
    String id = primary.call("CLUSTER", "MYID").text();
    for (int i = 0; i < REPLICAS; i++) {
      ServerProcess replica = startNode(ServerProcess.freePort());
      if (spec.isRoost()) {
        replica.call("CLUSTER", "JOIN", primary.call("CLUSTER", "INVITE").bytes(), id);
      } else {
        meet(replica);
        replica.await(
            "meet its primary",
            () -> replica.ask("CLUSTER", "REPLICATE", id).kind() != Reply.Kind.ERROR);
      }
    }
    for (int i = 1; i <= voters; i++) {
      ServerProcess voter = startNode(ServerProcess.freePort());
      voter.call("CLUSTER", "ADDSLOTS", HashSlot.COUNT - i);
      meet(voter);
    }
    nodes.forEach(node -> node.await("see a whole cluster", () -> isWhole(node)));
    primary.call("SET", "key", "value");
    primary.await(
        "get its replicas", () -> primary.call("WAIT", REPLICAS, 100).integer() == REPLICAS);
  }

  private boolean isWhole(ServerProcess node) {
    Info info = Info.of(node.call("CLUSTER", "INFO"));
    return info.text("cluster_state").equals("ok")
        && info.number("cluster_known_nodes") == nodes.size()
        && node.call("CLUSTER", "NODES")
                .text()
                .lines()
                .filter(line -> line.contains("slave"))
                .count()
            == REPLICAS
        && (!spec.isRoost() || info.number("cluster_nodes_out_of_sync") == 0);
  }

  private void meet(ServerProcess node) {
    node.call("CLUSTER", "MEET", ServerProcess.HOST, primary().port(), primaryBusPort);
  }

  private ServerProcess startNode(int busPort) {
    String flags =
        "--cluster-enabled yes --appendonly yes --cluster-node-timeout "
            + NODE_TIMEOUT_MILLIS
            + " --cluster-port "
            + busPort
            + (spec.isRoost() ? "" : " --repl-diskless-sync-delay 0");
    ServerProcess node = harness.start(spec.withFlags(flags));
    nodes.add(node);
    return node;
  }
}
