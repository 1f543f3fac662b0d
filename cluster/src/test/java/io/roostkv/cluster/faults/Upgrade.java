package io.roostkv.cluster.faults;

import java.util.List;

/** A rolling upgrade from the previous release, in an order that mixes the two in every way. */
final class Upgrade {
  private Upgrade() {}

  static void rolling(Nemesis nemesis) {
    RoostCluster cluster = nemesis.roost();
    nemesis.targetPrimary();
    // The controller stays old for now. The first node follows an old primary, and then leads it.
    Node first = nemesis.anyOf(Nemesis.without(cluster.nodes(), List.of(cluster.controller())));
    upgrade(nemesis, first);
    Maintenance.promote(nemesis, first);
    observe(nemesis);
    List<Node> rest = nemesis.shuffled(Nemesis.without(cluster.nodes(), List.of(first)));
    Node last = rest.remove(rest.size() - 1);
    rest.forEach(node -> upgrade(nemesis, node));
    // Only new nodes can win the election while the last old one is down.
    if (cluster.controller().equals(last)) {
      stop(nemesis, last);
      nemesis.await("another node leads", () -> !cluster.controller().equals(last));
      last.start();
      observe(nemesis);
    }
    upgrade(nemesis, last);
    nemesis.await(
        "the cluster knows that it is upgraded", () -> cluster.topologySeenBy(last).isUpgraded());
  }

  private static void upgrade(Nemesis nemesis, Node node) {
    nemesis.log("upgrading " + node);
    stop(nemesis, node);
    nemesis.roost().upgrade(node);
    node.start();
    observe(nemesis);
  }

  /** An old node hands nothing over when it stops, so its manual has a failover come first. */
  private static void stop(Nemesis nemesis, Node node) {
    if (nemesis.isPrimary(node)) {
      nemesis.operate(nemesis.roost().releaseOf(node), "failover " + node.address());
      nemesis.cluster.awaitWhole();
    }
    if (nemesis.random.nextInt(4) == 0) {
      nemesis.log("killing " + node);
      node.kill();
    } else {
      node.terminate();
    }
  }

  private static void observe(Nemesis nemesis) {
    nemesis.settle();
    nemesis.roost().noteMixes();
  }
}
