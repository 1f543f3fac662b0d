package io.roostkv.cluster.migration;

import io.roostkv.cluster.primary.Tenure;
import io.roostkv.cluster.topology.Change;
import io.roostkv.cluster.topology.ForeignKeys;
import io.roostkv.cluster.topology.Migration;
import io.roostkv.cluster.topology.SlotSet;
import io.roostkv.cluster.topology.Topology;
import io.roostkv.server.cluster.ClusterHost;
import io.roostkv.server.cluster.NodeData;
import io.roostkv.server.cluster.WriteSafety;
import java.io.IOException;
import java.util.concurrent.atomic.LongAdder;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Deletes keys that a node does not serve, a few at a time. Its replicas and its AOF get the
 * deletions.
 */
public final class Purge {
  private Purge() {}

  /**
   * Deletes what moves have left on a primary, as far as the new owner is known to have it, and
   * tells the cluster. No keys may be arriving meanwhile.
   */
  static void leftovers(Tenure tenure, Inventory inventory) throws IOException {
    Topology seen = tenure.topology();
    SlotSet slots = disposable(tenure);
    if (slots.isEmpty()) {
      return;
    }
    WriteSafety writes = tenure.node().host().writes();
    try (NodeData.Purge purge = tenure.node().host().data().openPurge()) {
      // The owner's copy may be lost while this runs, and then the rest has to stay.
      deleteSlots(purge, tenure, () -> slots.intersection(disposable(tenure)));
    }
    SlotSet deleted = slots.intersection(disposable(tenure));
    tenure.awaitSafe(writes.position());
    inventory.remove(deleted);
    String group = tenure.group().id();
    tenure.insist(
        new Change.ClearLeftovers(group, seen.version(), deleted),
        topology ->
            !topology.group(group).leftovers().intersects(deleted) || hasLaterMove(topology, seen));
  }

  /**
   * Deletes foreign keys, of which a copy has been saved. {@code tenure} is null unless the node is
   * serving as a primary.
   */
  public static void foreignKeys(ClusterHost host, @Nullable Tenure tenure, ForeignKeys keys)
      throws IOException {
    try (NodeData.Purge purge = host.data().openPurge()) {
      if (tenure == null) {
        while (!purge.isDone()) {
          purge.deleteNext(keys.slots()::contains);
        }
        purge.emptyOtherDatabases();
      } else {
        deleteSlots(purge, tenure, keys::slots);
        tenure.write(purge::emptyOtherDatabases);
      }
    }
    host.writes().commit();
  }

  static SlotSet disposable(Tenure tenure) {
    return tenure.topology().disposable(tenure.group());
  }

  /** A later move may keep its slots among the leftovers, and starts with a purge of its own. */
  private static boolean hasLaterMove(Topology topology, Topology seen) {
    Migration move = topology.migration();
    return move != null && move.id() > seen.version();
  }

  private static void deleteSlots(NodeData.Purge purge, Tenure tenure, Supplier<SlotSet> doomed)
      throws IOException {
    while (!purge.isDone()) {
      long earlier = tenure.node().host().writes().position();
      var deleted = new LongAdder();
      tenure.write(() -> deleted.add(purge.deleteNext(doomed.get()::contains)));
      if (deleted.sum() > 0) {
        // This paces the purge, so that clients' writes do not queue behind a flood of deletions.
        tenure.awaitSafe(earlier);
      }
    }
  }
}
