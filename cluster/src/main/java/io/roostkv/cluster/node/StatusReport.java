package io.roostkv.cluster.node;

import io.roostkv.cluster.primary.NodeContext;
import io.roostkv.cluster.topology.Group;
import io.roostkv.cluster.topology.Migration;
import io.roostkv.cluster.topology.Node;
import io.roostkv.cluster.topology.Topology;
import io.roostkv.common.HashSlot;
import io.roostkv.server.stats.ClusterStatus;
import java.util.Map;

/** Turns a member's topology into the figures that INFO, the metrics and the live page show. */
final class StatusReport {

  private StatusReport() {}

  static ClusterStatus of(Member member) {
    Topology topology = member.topology();
    Migration migration = topology.migration();
    boolean inTouch = member.isInTouch();
    return new ClusterStatus(
        inTouch && topology.servedSlots() == HashSlot.COUNT,
        inTouch,
        topology.servedSlots(),
        migration == null ? 0 : migration.slots().size(),
        topology.failovers(),
        topology.groups().stream()
            .flatMap(group -> topology.membersOf(group).stream())
            .map(node -> describe(node, topology, member.node(), inTouch))
            .toList());
  }

  private static ClusterStatus.Node describe(
      Node node, Topology topology, NodeContext self, boolean inTouch) {
    Group group = topology.group(node.group());
    boolean isSelf = node.id().equals(self.id());
    Map<String, Long> offsets = self.controller().offsets();
    long lagBytes =
        offsets.getOrDefault(group.primary(), 0L)
            - Math.max(0, offsets.getOrDefault(node.id(), 0L));
    ClusterStatus.Health health =
        node.failed() || (isSelf && !inTouch)
            ? ClusterStatus.Health.FAILED
            : topology.isInSync(node)
                ? ClusterStatus.Health.IN_SYNC
                : ClusterStatus.Health.OUT_OF_SYNC;
    return new ClusterStatus.Node(
        node.toString(),
        isSelf,
        topology.isPrimary(node.id()),
        topology.primaryOf(group).toString(),
        health,
        group.slots().size(),
        Math.max(0, lagBytes));
  }
}
