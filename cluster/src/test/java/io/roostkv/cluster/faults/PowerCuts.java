package io.roostkv.cluster.faults;

import io.roostkv.cluster.topology.SlotSet;
import java.util.List;
import java.util.Random;

/** The faults in which machines stop, and lose what they have not synced. */
final class PowerCuts {
  private PowerCuts() {}

  static void primary(Nemesis nemesis) {
    cutAndRestore(nemesis, nemesis.targetPrimary());
  }

  static void replica(Nemesis nemesis) {
    cutAndRestore(nemesis, nemesis.targetReplica());
  }

  /** The cut comes before, while or after the primary drops its dead replicas. */
  static void lonePrimary(Nemesis nemesis) {
    List<Node> replicas = nemesis.shard.replicas();
    Node primary = nemesis.targetPrimary();
    perhapsStall(nemesis, primary);
    replicas.forEach(Node::kill);
    nemesis.pauseUpTo(1.5);
    cut(nemesis, List.of(primary));
    for (Node node : nemesis.shuffled(nemesis.shard.members())) {
      node.start();
      nemesis.pauseUpTo(0.5);
    }
  }

  /** The machines return one by one, and nobody helps the cluster. */
  static void all(Nemesis nemesis) {
    RoostCluster cluster = nemesis.roost();
    nemesis.targetPrimary();
    long beforeMillis = System.currentTimeMillis();
    cut(nemesis, cluster.nodes());
    long darkNanos = nemesis.nowNanos();
    for (Node node : nemesis.shuffled(cluster.nodes())) {
      node.start();
      nemesis.pauseUpTo(0.3);
    }
    cluster.awaitWhole();
    SlotSet announced =
        cluster.topologySeenBy(nemesis.replica).groups().stream()
            .filter(group -> group.lossMillis() >= beforeMillis)
            .map(group -> group.slots())
            .reduce(SlotSet.NONE, SlotSet::plus);
    nemesis.log("a loss is announced for the slots [" + announced + "]");
    nemesis.record(new Blackout(darkNanos, announced));
  }

  private static void cutAndRestore(Nemesis nemesis, Node node) {
    perhapsStall(nemesis, node);
    cut(nemesis, List.of(node));
    if (nemesis.random.nextBoolean()) {
      nemesis.pauseUpTo(Nemesis.LEASES_TO_DETECT);
    }
    node.start();
  }

  private static void perhapsStall(Nemesis nemesis, Node node) {
    if (nemesis.random.nextBoolean()) {
      nemesis.log("stalling the syncs of " + node);
      ((JvmNode) node).stallSyncs();
      nemesis.pauseUpTo(0.5);
    }
  }

  private static void cut(Nemesis nemesis, List<Node> nodes) {
    nemesis.log("cutting the power of " + nodes);
    // How many numbers the disks draw depends on timing, which must not change later choices.
    JvmNode.cutPower(nodes, new Random(nemesis.random.nextLong()));
  }
}
