package io.roostkv.cluster.migration;

import static java.util.Objects.requireNonNull;

import io.roostkv.cluster.topology.ForeignKeys;
import io.roostkv.cluster.topology.SlotSet;
import io.roostkv.server.cluster.NodeData;
import java.io.IOException;
import java.util.concurrent.atomic.AtomicReference;
import org.apache.commons.io.function.IOSupplier;

/**
 * The slots in which a node has keys, as of the last refresh. Clients write only to the node's own
 * slots, so what the inventory says of other slots stays true until the next, and the keys that a
 * move or a primary's stream brings in meanwhile are never taken for foreign ones. Thread-safe.
 */
public final class Inventory {

  private record Contents(SlotSet slots, long inOtherDatabases) {}

  private static final Contents NOTHING = new Contents(SlotSet.NONE, 0);

  private final NodeData data;
  private final AtomicReference<Contents> contents = new AtomicReference<>(NOTHING);

  public Inventory(NodeData data) {
    this.data = data;
  }

  /** The keys that are not in {@code accountedFor}. It does not wait. */
  public ForeignKeys outside(SlotSet accountedFor) {
    Contents seen = requireNonNull(contents.get());
    return new ForeignKeys(seen.slots.minus(accountedFor), seen.inOtherDatabases);
  }

  /** Reads the slots' counts of keys. */
  public synchronized void refresh() {
    contents.set(new Contents(SlotSet.of(data.occupiedSlots()), data.keysInOtherDatabases()));
  }

  /**
   * Refreshes, runs {@code work}, and refreshes again, while no other refresh can start. A move
   * starts with a refresh, so no move can bring in keys that the work would delete.
   */
  public synchronized <T> T exclusively(IOSupplier<T> work) throws IOException {
    refresh();
    try {
      return work.get();
    } finally {
      refresh();
    }
  }

  /** Forgets all keys once the node has its primary's data, since the primary reports on those. */
  public void clear() {
    contents.set(NOTHING);
  }

  synchronized void remove(SlotSet deleted) {
    contents.updateAndGet(seen -> new Contents(seen.slots.minus(deleted), seen.inOtherDatabases));
  }
}
