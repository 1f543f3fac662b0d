package io.roostkv.cluster.node;

import io.roostkv.cluster.topology.Group;
import io.roostkv.cluster.topology.Node;
import io.roostkv.cluster.topology.Topology;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Tells an operator what has changed from one topology to the next. */
final class TopologyLog {
  private static final Logger LOG = LoggerFactory.getLogger(TopologyLog.class);

  private TopologyLog() {}

  static void describe(Topology before, Topology after, String selfId) {
    before.nodes().stream()
        .filter(node -> after.findNode(node.id()).isEmpty())
        .forEach(node -> LOG.info("{} has left the cluster", node));
    for (Node node : after.nodes()) {
      Node old = before.findNode(node.id()).orElse(null);
      if (old == null) {
        LOG.info("{} has joined the cluster", node);
        continue;
      }
      if (node.failed() && !old.failed() && !node.id().equals(selfId)) {
        LOG.warn("{} has failed", node);
      } else if (old.failed() && !node.failed()) {
        LOG.info("{} is back", node);
      }
      if (after.isPrimary(node.id()) && !before.isPrimary(node.id())) {
        LOG.info("{} has taken over from {}", node, before.primaryOf(before.groupOf(node.id())));
      }
      if (after.isInSync(node) && !before.isInSync(old)) {
        LOG.info("{} is in sync", node);
      } else if (before.isInSync(old) && !after.isInSync(node) && !node.leaving()) {
        LOG.warn("{} is no longer in sync", node);
      }
    }
    for (Group group : after.groups()) {
      if (before.groups().stream()
          .anyMatch(old -> old.id().equals(group.id()) && old.lossMillis() != group.lossMillis())) {
        LOG.error(
            "ACKNOWLEDGED WRITES MAY BE MISSING from the {} slots of {}, as no copy was sure to be complete",
            group.slots().size(),
            after.primaryOf(group));
      }
      if (group.inSync().isEmpty()
          && after.membersOf(group).stream().noneMatch(node -> node.copy() == Node.Copy.TRUNCATED)
          && before.groups().stream()
              .noneMatch(old -> old.id().equals(group.id()) && old.inSync().isEmpty())) {
        LOG.error(
            "No node is sure to have all acknowledged writes of the {} slots of {}. They stay down until 'roost cluster failover --force'",
            group.slots().size(),
            after.primaryOf(group));
      }
    }
  }
}
