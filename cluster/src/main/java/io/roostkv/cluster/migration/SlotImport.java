package io.roostkv.cluster.migration;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.roostkv.cluster.primary.Tenure;
import io.roostkv.cluster.routing.Pauses;
import io.roostkv.cluster.topology.Migration;
import io.roostkv.cluster.topology.RefusedException;
import io.roostkv.cluster.topology.SlotChange;
import io.roostkv.cluster.topology.SlotSet;
import io.roostkv.cluster.topology.Topology;
import io.roostkv.server.cluster.ClusterHost;
import io.roostkv.server.cluster.NodeData;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * The target's side of a migration. It stores the keys as any other write, so its replicas and its
 * AOF have them before the slots are its own.
 */
final class SlotImport implements AutoCloseable {

  private final Tenure tenure;
  private final Inventory inventory;
  private final ClusterHost host;
  private final Migration migration;
  private final NodeData.Import incoming;

  @GuardedBy("this")
  private final List<Pauses.Pause> pauses = new ArrayList<>();

  @GuardedBy("this")
  private boolean closed;

  private volatile boolean ready;
  private volatile @Nullable String failure;

  SlotImport(Tenure tenure, Inventory inventory, Migration migration) {
    this.tenure = tenure;
    this.inventory = inventory;
    this.migration = migration;
    host = tenure.node().host();
    pauses.add(tenure.node().pauses().start(SlotSet.NONE));
    incoming = host.data().openImport(migration.slots()::contains);
  }

  Migration migration() {
    return migration;
  }

  /**
   * Deletes what an earlier attempt may have left, since keys that the source has deleted since
   * then would otherwise come back. Any other keys in the slots stop the move, which would
   * overwrite them or mix them in.
   */
  void prepare() {
    try {
      host.clients().comeToRest();
      Purge.leftovers(tenure, inventory);
      inventory.refresh();
      if (inventory.outside(SlotSet.NONE).slots().intersects(migration.slots())) {
        throw new IOException(Migration.FOREIGN_KEYS);
      }
      tenure.insist(
          new SlotChange.AcceptMigration(migration.id()),
          topology -> !migration.equals(topology.migration()) || isAccepted(topology));
      ready = true;
    } catch (IOException e) {
      failure = e.getMessage();
    }
  }

  private boolean isAccepted(Topology topology) {
    return migration.slots().minus(topology.group(migration.target()).leftovers()).isEmpty();
  }

  /**
   * Handles a message from the source, and returns false if this import is not ready for keys yet.
   */
  boolean accept(ImportMessage message) throws IOException {
    if (failure != null) {
      throw new IOException(failure);
    }
    if (message.step() == ImportMessage.Step.PROBE) {
      return ready;
    }
    long earlier = host.writes().position();
    apply(message);
    tenure.awaitSafe(
        message.step() == ImportMessage.Step.SEAL ? host.writes().position() : earlier);
    // The source is about to delete its copy, so this one must be on the disk whatever appendfsync
    // says.
    RefusedException.refuseIf(
        message.step() == ImportMessage.Step.SEAL && !host.storage().syncAof(),
        "the target cannot sync its AOF");
    return true;
  }

  @Override
  public synchronized void close() {
    closed = true;
    incoming.close();
    pauses.forEach(Pauses.Pause::close);
  }

  private synchronized void apply(ImportMessage message) throws IOException {
    RefusedException.refuseIf(closed, "the move has been called off");
    RefusedException.refuseIf(
        !incoming.makeRoom(message.commands().length, migration.evicts()), Migration.NO_ROOM);
    tenure.write(() -> incoming.apply(message.commands()));
    if (message.step() == ImportMessage.Step.SEAL) {
      // The source may hear of the commit first. Clients that it sends here must not be sent back.
      pauses.add(tenure.node().pauses().start(migration.slots()));
    }
  }
}
