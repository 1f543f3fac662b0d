package io.roostkv.cluster.migration;

import io.roostkv.cluster.primary.Tenure;
import io.roostkv.cluster.topology.ForeignKeys;
import io.roostkv.cluster.topology.Migration;
import io.roostkv.cluster.topology.SlotChange;
import io.roostkv.cluster.topology.SlotSet;
import io.roostkv.cluster.topology.Topology;
import io.roostkv.common.HashSlot;
import io.roostkv.server.cluster.ClusterHost;
import io.roostkv.server.cluster.NodeData;
import java.io.IOException;
import java.util.List;
import java.util.function.Supplier;
import org.apache.commons.io.function.IORunnable;
import org.jspecify.annotations.Nullable;

/**
 * Deletes keys that a node does not serve, a few at a time. Its replicas and its AOF get the
 * deletions.
 */
public final class Purge implements AutoCloseable {
  private final ClusterHost host;
  private final @Nullable Tenure tenure;
  private final NodeData.Purge walk;

  private Purge(ClusterHost host, @Nullable Tenure tenure) {
    this.host = host;
    this.tenure = tenure;
    walk = host.data().openPurge();
  }

  /**
   * Deletes what moves have left on a primary, as far as the new owner is known to have it, and
   * tells the cluster. No keys may be arriving meanwhile.
   */
  static void leftovers(Tenure tenure, Inventory inventory) throws IOException {
    leftovers(tenure, inventory, List::of);
  }

  /**
   * Like the other {@code leftovers}. It first deletes the keys that {@code known} gives, a few at
   * each call, and walks only if the slots have any others.
   */
  static void leftovers(Tenure tenure, Inventory inventory, Supplier<List<byte[]>> known)
      throws IOException {
    Topology seen = tenure.topology();
    SlotSet slots = disposable(tenure);
    if (slots.isEmpty()) {
      return;
    }
    ClusterHost host = tenure.node().host();
    try (var purge = new Purge(host, tenure)) {
      // The owner's copy may be lost while this runs, and then the rest has to stay.
      Supplier<SlotSet> doomed = () -> slots.intersection(disposable(tenure));
      for (List<byte[]> keys = known.get(); !keys.isEmpty(); keys = known.get()) {
        SlotSet still = doomed.get();
        purge.delete(keys.stream().filter(key -> still.contains(HashSlot.of(key))).toList());
      }
      purge.deleteSlots(doomed);
    }
    SlotSet deleted = slots.intersection(disposable(tenure));
    tenure.awaitSafe(host.writes().position());
    // Keys that a power cut brought back would count as foreign once the cluster has been told.
    if (!host.storage().syncAof()) {
      throw new IOException("the deletions cannot be synced");
    }
    inventory.remove(deleted);
    String group = tenure.group().id();
    tenure.insist(
        new SlotChange.ClearLeftovers(group, seen.version(), deleted),
        topology ->
            !topology.group(group).leftovers().intersects(deleted) || hasLaterMove(topology, seen));
  }

  /**
   * Deletes foreign keys, of which a copy has been saved. {@code tenure} is null unless the node is
   * serving as a primary.
   */
  public static void foreignKeys(ClusterHost host, @Nullable Tenure tenure, ForeignKeys keys)
      throws IOException {
    try (var purge = new Purge(host, tenure)) {
      purge.deleteSlots(keys::slots);
      purge.write(purge.walk::emptyOtherDatabases);
    }
    host.writes().commit();
  }

  static SlotSet disposable(Tenure tenure) {
    return tenure.topology().disposable(tenure.group());
  }

  @Override
  public void close() {
    walk.close();
  }

  /**
   * Whether a move has begun since {@code seen}. Such a move may keep its slots listed as
   * leftovers, so the caller must not wait for them to be cleared. That move starts with a purge of
   * its own.
   */
  private static boolean hasLaterMove(Topology topology, Topology seen) {
    Migration move = topology.migration();
    return move != null && move.id() > seen.version();
  }

  private void deleteSlots(Supplier<SlotSet> doomed) throws IOException {
    while (!walk.isDone() && doomed.get().intersects(SlotSet.of(host.data().occupiedSlots()))) {
      delete(walk.nextKeys(doomed.get()::contains));
    }
  }

  private void delete(List<byte[]> keys) throws IOException {
    if (tenure != null) {
      tenure.checkNotEnded();
    }
    long earlier = host.writes().position();
    for (byte[] key : keys) {
      write(() -> walk.delete(key));
    }
    if (tenure != null && !keys.isEmpty()) {
      // This paces the purge, so that clients' writes do not queue behind a flood of deletions.
      tenure.awaitSafe(earlier);
    }
  }

  private void write(IORunnable write) throws IOException {
    if (tenure == null) {
      write.run();
    } else {
      tenure.write(write);
    }
  }
}
