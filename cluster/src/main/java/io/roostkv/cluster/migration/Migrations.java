package io.roostkv.cluster.migration;

import io.roostkv.cluster.primary.Tenure;
import io.roostkv.cluster.topology.Migration;
import io.roostkv.cluster.topology.RefusedException;
import io.roostkv.server.platform.BackgroundThreads;
import io.roostkv.server.platform.RateLimitedLogger;
import java.io.IOException;
import java.util.Optional;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import org.jspecify.annotations.Nullable;

/**
 * Plays a primary's part in whatever migration the topology lists. One thread does the slow work,
 * in order, so a purge never runs while an import is being prepared.
 */
public final class Migrations implements AutoCloseable {
  private static final RateLimitedLogger LOG = RateLimitedLogger.of(Migrations.class);

  private final Tenure tenure;
  private final Inventory inventory;
  private final ExecutorService worker =
      Executors.newSingleThreadExecutor(task -> BackgroundThreads.daemon("roost-migration", task));
  private volatile @Nullable SlotImport importing;
  private volatile @Nullable SlotExport lastExport;
  private long lastId;
  private Future<?> chore;

  /** Starts with an inventory of the keys, which may have come from another primary. */
  public Migrations(Tenure tenure, Inventory inventory) {
    this.tenure = tenure;
    this.inventory = inventory;
    chore = worker.submit(inventory::refresh);
  }

  /**
   * Starts a purge if a move that has ended has left keys here. Only the thread that updates the
   * tenure may call this.
   */
  public void review() {
    Migration listed = tenure.topology().migration();
    boolean isMoving = listed != null && listed.involves(tenure.group().id());
    if (!isMoving && chore.isDone() && !Purge.disposable(tenure).isEmpty()) {
      chore = worker.submit(this::purge);
    }
  }

  /** Follows the tenure's topology. Only the thread that updates that may call this. */
  public void update() {
    Migration listed = tenure.topology().migration();
    SlotImport running = importing;
    if (running != null && !running.migration().equals(listed)) {
      importing = null;
      running.close();
    }
    if (listed == null || listed.id() == lastId || listed.committed()) {
      return;
    }
    lastId = listed.id();
    if (listed.source().equals(tenure.group().id())) {
      var export = new SlotExport(tenure, inventory, listed);
      lastExport = export;
      worker.execute(export);
    } else if (listed.target().equals(tenure.group().id())) {
      var next = new SlotImport(tenure, inventory, listed);
      importing = next;
      worker.execute(next::prepare);
    }
  }

  /**
   * Handles a message from a migration's source. The reply is one byte if the message has been
   * accepted, and empty if this node is not ready yet.
   */
  public byte[] receive(byte[] bytes) throws IOException {
    ImportMessage message = ImportMessage.decode(bytes);
    SlotImport running = importing;
    boolean accepted =
        running != null
            && running.migration().id() == message.migration()
            && running.accept(message);
    RefusedException.refuseIf(
        !accepted && message.step() != ImportMessage.Step.PROBE, "the move has been called off");
    return new byte[accepted ? 1 : 0];
  }

  public MigrationReport report() {
    return Optional.ofNullable(lastExport).map(SlotExport::report).orElse(MigrationReport.NONE);
  }

  /** Waits for the work to stop. The tenure must have ended. */
  @Override
  public void close() {
    Optional.ofNullable(importing).ifPresent(SlotImport::close);
    BackgroundThreads.finish(worker);
  }

  private void purge() {
    try {
      Purge.leftovers(tenure, inventory);
    } catch (IOException e) {
      LOG.debug("A purge has stopped: {}", e.getMessage());
    } catch (RuntimeException | OutOfMemoryError e) {
      LOG.error("A purge has failed, and will be tried again", e);
    }
  }
}
