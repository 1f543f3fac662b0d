package io.roostkv.cluster.node;

import io.roostkv.cluster.control.ControllerClient;
import io.roostkv.cluster.topology.Group;
import io.roostkv.cluster.topology.Migration;
import io.roostkv.cluster.topology.Node;
import io.roostkv.cluster.topology.Topology;
import io.roostkv.server.stats.ClusterStatus;
import io.roostkv.server.stats.ClusterStatus.Health;
import io.roostkv.server.stats.ClusterStatus.Vote;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * Works out what a node knows now. The topology is current only while the node has a lease. Without
 * one, the others may have changed anything in it, so it serves only to list the members.
 */
final class StatusReport {
  private final String selfId;
  private final Topology topology;
  private final ControllerClient client;
  private final @Nullable String controllerId;

  private StatusReport(
      String selfId, Topology topology, ControllerClient client, @Nullable String controllerId) {
    this.selfId = selfId;
    this.topology = topology;
    this.client = client;
    this.controllerId = controllerId;
  }

  static ClusterStatus of(Member member) {
    ControllerClient client = member.node().controller();
    String controllerId = client.controllerId().filter(any -> member.isInTouch()).orElse(null);
    return new StatusReport(member.node().id(), member.topology(), client, controllerId)
        .status(/* votes= */ true, member.exit().hasBegun());
  }

  static ClusterStatus of(String selfId, Standby standby) {
    return new StatusReport(selfId, standby.routes().topology(), standby.controller(), null)
        .status(/* votes= */ false, /* isStopping= */ false);
  }

  private ClusterStatus status(boolean votes, boolean isStopping) {
    List<ClusterStatus.Node> nodes =
        topology.groups().stream()
            .flatMap(group -> topology.membersOf(group).stream())
            .map(node -> describe(node, isSelf(node) ? Optional.of(votes) : client.isUp(node)))
            .toList();
    Migration migration = topology.migration();
    return new ClusterStatus(
        hasLease(),
        nodes.stream().filter(node -> node.id().equals(controllerId)).findAny().orElse(null),
        isStopping,
        hasLease() ? topology.servedSlots() : 0,
        hasLease() && migration != null ? migration.slots().size() : 0,
        topology.failovers(),
        topology.groups().stream().mapToLong(Group::lossMillis).max().orElse(0),
        nodes);
  }

  private ClusterStatus.Node describe(Node node, Optional<Boolean> isUp) {
    Group group = topology.group(node.group());
    Vote vote = isUp.orElse(false) ? Vote.LIVE : Vote.MISSING;
    return new ClusterStatus.Node(
        node.id(),
        node.toString(),
        isSelf(node),
        topology.isPrimary(node.id()),
        topology.primaryOf(group).toString(),
        health(node, isUp),
        topology.voters().contains(node.id()) ? vote : Vote.NONE,
        group.slots().size(),
        lagBytes(node, group));
  }

  private Health health(Node node, Optional<Boolean> isUp) {
    if (!hasLease()) {
      // A node that had failed counts as failed until it answers.
      return isSelf(node) || isUp.orElse(!node.failed()) ? Health.UNKNOWN : Health.FAILED;
    }
    if (node.failed()) {
      return Health.FAILED;
    }
    return topology.isInSync(node) ? Health.IN_SYNC : Health.OUT_OF_SYNC;
  }

  private @Nullable Long lagBytes(Node node, Group group) {
    Map<String, Long> offsets = client.offsets();
    // A replica that has yet to take its primary's data reports -1.
    long own = offsets.getOrDefault(node.id(), -1L);
    long primary = offsets.getOrDefault(group.primary(), -1L);
    if (!hasLease() || node.failed() || !topology.isUp(group) || own < 0 || primary < 0) {
      return null;
    }
    return Math.max(0, primary - own);
  }

  private boolean hasLease() {
    return controllerId != null;
  }

  private boolean isSelf(Node node) {
    return node.id().equals(selfId);
  }
}
