package io.roostkv.cluster.faults;

import java.util.List;
import java.util.Set;

/** The faults in which links between nodes drop all packets. */
final class Partitions {
  private Partitions() {}

  static void isolatePrimary(Nemesis nemesis) {
    isolate(nemesis, List.of(nemesis.targetPrimary()));
    nemesis.awaitFailover();
    nemesis.roost().heal();
  }

  static void isolateReplica(Nemesis nemesis) {
    isolate(nemesis, List.of(nemesis.targetReplica()));
    healAfterDetection(nemesis);
  }

  /** Tempts the cluster to promote a replica that has fallen behind. */
  static void isolateReplicaKillPrimary(Nemesis nemesis) {
    isolate(nemesis, List.of(nemesis.targetReplica()));
    nemesis.pauseUpTo(4.0 / 3);
    Node primary = nemesis.targetPrimary();
    primary.kill();
    Nemesis.without(nemesis.cluster.nodes(), List.of(primary)).forEach(node -> node.cut(Set.of()));
    nemesis.allowFailover(nemesis.shard);
    primary.start();
  }

  static void cutReplication(Nemesis nemesis) {
    nemesis.roost().partition(List.of(nemesis.targetPrimary()), List.of(nemesis.targetReplica()));
    healAfterDetection(nemesis);
  }

  /** Cuts a primary and any other node off from the rest. */
  static void split(Nemesis nemesis) {
    Node companion =
        nemesis.anyOf(Nemesis.without(nemesis.cluster.nodes(), List.of(nemesis.shard.primary())));
    nemesis.log("with " + companion);
    isolate(nemesis, List.of(nemesis.targetPrimary(), companion));
    healAfterDetection(nemesis);
  }

  /** Isolates a primary as its lease shrinks, when the controller could replace it too soon. */
  static void whileTheTimeoutChanges(Nemesis nemesis) {
    long usual = nemesis.cluster.leases(1).toMillis();
    long longer = usual * nemesis.random.nextInt(2, 4);
    setTimeout(nemesis, longer);
    awaitTimeout(nemesis, longer);
    nemesis.pauseUpTo(1);
    setTimeout(nemesis, usual);
    nemesis.pauseUpTo(0.5);
    isolatePrimary(nemesis);
    awaitTimeout(nemesis, usual);
  }

  private static void setTimeout(Nemesis nemesis, long millis) {
    Node node = nemesis.anyOf(nemesis.cluster.nodes());
    nemesis.log("a timeout of " + millis + " ms, through " + node);
    nemesis.insist(
        "CONFIG SET",
        () -> node.reports(List.of("+OK"), "CONFIG", "SET", "cluster-node-timeout", "" + millis));
  }

  private static void awaitTimeout(Nemesis nemesis, long millis) {
    nemesis.await(
        "every lease lasts " + millis + " ms",
        () ->
            nemesis.roost().topologySeenBy(nemesis.replica).nodes().stream()
                .allMatch(node -> node.run().leaseMillis() == millis));
  }

  private static void isolate(Nemesis nemesis, List<Node> side) {
    nemesis.roost().partition(side, Nemesis.without(nemesis.cluster.nodes(), side));
  }

  private static void healAfterDetection(Nemesis nemesis) {
    nemesis.pause(Nemesis.LEASES_TO_DETECT);
    nemesis.roost().heal();
  }
}
