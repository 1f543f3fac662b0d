package io.roostkv.cluster.faults;

import java.util.List;

/** What an operator does to a healthy cluster. */
final class Maintenance {
  private Maintenance() {}

  static void restart(Nemesis nemesis) {
    Node node = nemesis.random.nextBoolean() ? nemesis.targetPrimary() : nemesis.targetReplica();
    node.terminate();
    node.start();
  }

  static void rollingRestart(Nemesis nemesis) {
    nemesis.targetPrimary();
    for (Node node : nemesis.shuffled(nemesis.cluster.nodes())) {
      nemesis.log("restarting " + node);
      node.terminate();
      node.start();
      nemesis.settle();
    }
  }

  /** All get SIGTERM at once, so each tries to hand over to nodes that are stopping too. */
  static void restartAll(Nemesis nemesis) {
    nemesis.targetPrimary();
    Node.onAllAtOnce(nemesis.cluster.nodes(), Node::terminate);
    nemesis.cluster.nodes().forEach(Node::start);
  }

  static void failover(Nemesis nemesis) {
    nemesis.targetPrimary();
    promote(nemesis, nemesis.targetReplica());
    nemesis.pause(0.5);
  }

  /** The replica has another shard's keys in between, and may crash at any point of the change. */
  static void reassignReplica(Nemesis nemesis) {
    Node replica = nemesis.targetReplica();
    Shard other = nemesis.anyOf(Nemesis.without(nemesis.cluster.shards(), List.of(nemesis.shard)));
    for (Shard shard : List.of(other, nemesis.shard)) {
      String command = "replicate " + replica.address() + " " + shard.primary().address();
      if (nemesis.random.nextBoolean()) {
        try (Tool tool = nemesis.roost().startTool(command)) {
          nemesis.pauseUpTo(0.2);
          nemesis.killAndStart(replica);
          nemesis.log(tool.hasEnded() ? "the tool has ended" : "killing the tool");
        }
        nemesis.await(
            replica + " is back",
            () -> replica.reports(List.of("cluster_state:ok"), "CLUSTER", "INFO"));
      }
      nemesis.operate(Release.CURRENT, command);
      nemesis.pauseUpTo(0.5);
    }
  }

  /** Makes a node its shard's primary, unless it is that already. */
  static void promote(Nemesis nemesis, Node node) {
    nemesis.insist(
        "the failover to " + node,
        () -> nemesis.isPrimary(node) || node.reports(List.of("+OK"), "CLUSTER", "FAILOVER"));
    nemesis.await(node + " has taken over", () -> nemesis.isPrimary(node));
  }
}
