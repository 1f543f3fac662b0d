package io.roostkv.cluster.node;

import static io.roostkv.cluster.topology.RefusedException.refuseIf;

import io.roostkv.cluster.migration.Inventory;
import io.roostkv.cluster.migration.Purge;
import io.roostkv.cluster.primary.NodeContext;
import io.roostkv.cluster.primary.Tenure;
import io.roostkv.cluster.topology.ForeignKeys;
import io.roostkv.cluster.topology.Group;
import io.roostkv.cluster.topology.SlotSet;
import io.roostkv.cluster.topology.Topology;
import java.io.IOException;
import java.nio.file.Path;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Keeps a member from losing data that the cluster cannot account for. A node with {@link
 * ForeignKeys} is not promoted by force, and one whose data may be the only copy saves that before
 * it takes its primary's.
 */
final class DataGuard {
  private static final Logger LOG = LoggerFactory.getLogger(DataGuard.class);

  private final NodeContext node;
  private final SafetyCopies copies;
  private final Inventory inventory;

  // Only the thread that applies topologies uses this.
  private boolean hasWarned;

  /** Compares the loaded data with the topology that the node had when it stopped. */
  DataGuard(NodeContext node, SafetyCopies copies) throws IOException {
    this.node = node;
    this.copies = copies;
    inventory = new Inventory(node.host().data());
    inventory.refresh();
    Group group = node.controller().topology().groupOf(node.id());
    if (!inventory.outside(group.slots().plus(group.leftovers())).isEmpty()) {
      copies.setMayBeOnlyCopy(true);
    }
  }

  Inventory inventory() {
    return inventory;
  }

  /** The foreign keys as of the inventory's last refresh. */
  ForeignKeys foreignKeys() {
    Topology topology = node.controller().topology();
    if (topology.findNode(node.id()).isEmpty()) {
      return inventory.outside(SlotSet.NONE);
    }
    Group group = topology.groupOf(node.id());
    // If the files may have come from elsewhere, no key can be dismissed as the leftover of a move.
    SlotSet leftovers = copies.mayBeOnlyCopy() ? SlotSet.NONE : topology.disposable(group);
    return inventory.outside(group.slots().plus(leftovers));
  }

  /**
   * Notes that this node's data may be the only copy if another node has been promoted by force.
   * Call this before the node acts on {@code after}.
   */
  void follow(Topology before, Topology after) throws IOException {
    // The node that was promoted by force may lack writes that this one has.
    Group was = before.groupOf(node.id());
    Group now = after.groupOf(node.id());
    if (now.id().equals(was.id())
        && now.forcedEpoch() > was.epoch()
        && !after.isPrimary(node.id())) {
      copies.setMayBeOnlyCopy(true);
    }
  }

  /**
   * Says once in the log that there are foreign keys, unless a full sync is about to replace them.
   */
  void review(Topology topology) {
    if (node.role().isLinkUp()) {
      inventory.clear();
    }
    ForeignKeys keys = foreignKeys();
    boolean warns =
        !keys.isEmpty()
            && (topology.isPrimary(node.id()) || !topology.isUp(topology.groupOf(node.id())));
    if (warns && !hasWarned) {
      LOG.error("{}", keys.explain(topology.node(node.id())));
    }
    hasWarned = warns;
  }

  /** Saves the data if a purge could delete its only copy once this node is the primary. */
  void beforeServing(Group group) throws IOException {
    if (inventory.outside(group.slots()).slots().intersects(group.leftovers())) {
      copies.saveIfOnlyCopy();
    }
    copies.setMayBeOnlyCopy(false);
  }

  void beforeSync() throws IOException {
    copies.saveIfOnlyCopy();
  }

  /** Refuses if the node has foreign keys. */
  void checkMayBeForced(Topology topology) {
    inventory.refresh();
    ForeignKeys keys = foreignKeys();
    refuseIf(!keys.isEmpty(), keys.explain(topology.node(node.id())));
  }

  /**
   * Saves all the data, deletes the foreign keys, and returns the folder of the copy. {@code
   * tenure} is null unless the node is serving as a primary.
   */
  Path setAside(@Nullable Tenure tenure) throws IOException {
    return inventory.exclusively(
        () -> {
          ForeignKeys keys = foreignKeys();
          refuseIf(keys.isEmpty(), "This node holds no foreign keys");
          Path copy = copies.save();
          Purge.foreignKeys(node.host(), tenure, keys);
          copies.setMayBeOnlyCopy(false);
          return copy;
        });
  }
}
