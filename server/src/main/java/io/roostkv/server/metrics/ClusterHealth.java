package io.roostkv.server.metrics;

import static io.roostkv.server.stats.ClusterStatus.Health.FAILED;
import static io.roostkv.server.stats.ClusterStatus.Health.IN_SYNC;
import static io.roostkv.server.stats.ClusterStatus.Health.OUT_OF_SYNC;

import io.roostkv.common.HashSlot;
import io.roostkv.server.stats.ClusterStatus;
import io.roostkv.server.stats.Problem;
import java.util.List;
import java.util.Locale;
import java.util.stream.Collectors;

/** The part of a node's verdict that concerns its cluster. */
final class ClusterHealth {
  private ClusterHealth() {}

  static void judge(ClusterStatus cluster, long nowMillis, Findings findings) {
    if (cluster.nodes().isEmpty()) {
      findings.add(
          Problem.NO_CLUSTER,
          true,
          "Waiting: this node is in no cluster yet. roost cluster create makes one.");
      return;
    }
    findings.add(
        Problem.SHUTTING_DOWN,
        cluster.isStopping(),
        "Shutting down: this node hands its duties over to the others.");
    if (cluster.inTouch()) {
      judgeWithLease(cluster, findings);
    } else {
      judgeWithoutLease(cluster, findings);
    }
    ClusterStatus.recentLoss(cluster.lossMillis(), nowMillis)
        .ifPresent(
            time ->
                findings.add(
                    Problem.WRITES_MAY_BE_MISSING,
                    true,
                    "Acknowledged writes may be missing: at "
                        + time
                        + ", a shard went on from a copy that was not sure to be complete. roost cluster status names its slots."));
  }

  private static void judgeWithLease(ClusterStatus cluster, Findings findings) {
    int down = HashSlot.COUNT - cluster.slotsServed();
    findings.add(
        Problem.SLOTS_DOWN,
        down > 0,
        String.format(
            Locale.ROOT,
            "Down: %,d slots have no working primary. roost cluster status says what they wait for.",
            down));
    findings.add(
        Problem.NODE_OUT_OF_SYNC,
        cluster.self().filter(self -> self.health() != IN_SYNC).isPresent(),
        "Out of sync: this node may lack acknowledged writes until it has caught up.");
    String unwell =
        others(cluster, FAILED, "has failed", "have failed")
            + others(cluster, OUT_OF_SYNC, "is out of sync", "are out of sync");
    findings.add(
        Problem.CLUSTER_DEGRADED,
        !unwell.isEmpty(),
        "Degraded:" + unwell + " Some slots have fewer copies.");
  }

  private static void judgeWithoutLease(ClusterStatus cluster, Findings findings) {
    int voters = cluster.voters().size();
    findings.add(
        Problem.NO_LEASE,
        true,
        String.format(
            Locale.ROOT,
            "Cut off: this node has no lease from a controller, and reaches %d of %d voters. %s",
            cluster.liveVoters(),
            voters,
            2 * cluster.liveVoters() > voters
                ? "That is a majority, so an election may be under way."
                : "That is no majority. Bring the others back, or if they are lost for good, run roost cluster recover."));
    findings.add(Problem.SLOTS_DOWN, true, "Down: this node serves no slot.");
    String silent = others(cluster, FAILED, "does not answer", "do not answer");
    findings.add(Problem.CLUSTER_DEGRADED, !silent.isEmpty(), "Degraded:" + silent);
  }

  /**
   * A sentence, after a space, on the other nodes of this health. It is empty if there are none.
   */
  private static String others(
      ClusterStatus cluster, ClusterStatus.Health health, String singular, String plural) {
    List<ClusterStatus.Node> nodes =
        cluster.nodesThatAre(health).stream().filter(node -> !node.isSelf()).toList();
    String ending = " " + (nodes.size() == 1 ? singular : plural) + ".";
    return nodes.isEmpty()
        ? ""
        : nodes.stream()
            .map(ClusterStatus.Node::address)
            .collect(Collectors.joining(", ", " ", ending));
  }
}
