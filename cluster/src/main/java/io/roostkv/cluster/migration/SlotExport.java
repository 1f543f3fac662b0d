package io.roostkv.cluster.migration;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import io.roostkv.cluster.bus.Operation;
import io.roostkv.cluster.migration.ImportMessage.Step;
import io.roostkv.cluster.primary.NodeContext;
import io.roostkv.cluster.primary.Tenure;
import io.roostkv.cluster.routing.Pauses;
import io.roostkv.cluster.topology.Migration;
import io.roostkv.cluster.topology.Migration.Failure;
import io.roostkv.cluster.topology.Migration.Remedy;
import io.roostkv.cluster.topology.Node;
import io.roostkv.cluster.topology.SlotChange;
import io.roostkv.cluster.topology.SlotSet;
import io.roostkv.cluster.topology.Topology;
import io.roostkv.server.cluster.NodeData;
import io.roostkv.server.resp.CommandEncoder;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.time.Duration;
import java.time.temporal.ChronoUnit;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import org.apache.commons.io.function.IOSupplier;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The source's side of a migration, which drives it. Any change of either group's primary cancels
 * the migration.
 */
final class SlotExport implements Runnable {
  private static final Logger LOG = LoggerFactory.getLogger(SlotExport.class);
  private static final int BATCH_BYTES = 64 << 10;

  private static final String CALLED_OFF = "it has been cancelled, or a node has failed";

  private static final Duration THROTTLE = Duration.ofMillis(30);
  private static final Duration CATCH_UP = Duration.ofMillis(500);

  // This is long because a large value or a purge can be slow. A failed target does not have to be
  // waited out, since its failure removes the migration from the topology.
  private static final Duration CALL_TIMEOUT = Duration.ofMinutes(2);

  private final Tenure tenure;
  private final Inventory inventory;
  private final NodeContext node;
  private final Migration migration;
  private final NodeData.Export export;
  private final CommandEncoder batch = new CommandEncoder();

  private volatile long pauseMillis;
  private volatile @Nullable Failure failure;
  private CompletableFuture<?> snapshot = CompletableFuture.completedFuture(true);

  SlotExport(Tenure tenure, Inventory inventory, Migration migration) {
    this.tenure = tenure;
    this.inventory = inventory;
    this.migration = migration;
    node = tenure.node();
    export = node.host().data().openExport(migration.slots()::contains);
  }

  MigrationReport report() {
    String error = Optional.ofNullable(failure).map(Failure::cause).orElse("");
    return new MigrationReport(migration.id(), export.keys(), pauseMillis, error);
  }

  @Override
  public void run() {
    try {
      moveOrRollBack();
      if (!tenure.group().slots().intersects(migration.slots())) {
        LOG.info(
            "Moved {} slots with {} keys, pausing them for {} ms",
            migration.slots().size(),
            export.keys(),
            pauseMillis);
        Purge.leftovers(tenure, inventory, export::nextExportedKeys);
      }
    } catch (IOException e) {
      LOG.warn("Keys of slots that have moved away are left for a later purge: {}", e.getMessage());
    } catch (RuntimeException | OutOfMemoryError e) {
      // The migration must end all the same, or no other could begin.
      LOG.error("A purge has failed, and will be tried again", e);
    } finally {
      CompletableFuture<?> unused = snapshot.whenComplete((sent, thrown) -> export.close());
    }
    try {
      backOff();
      tenure.insist(
          new SlotChange.EndMigration(migration.id(), export.keys(), pauseMillis, failure),
          topology -> !isListed(topology));
    } catch (IOException ended) {
      // The end of a tenure ends its migration.
    }
  }

  /**
   * Delays the report of a failure after which a plan would try again at once. If the target has
   * died, the controller notices that meanwhile, and the plan goes on with the target's successor.
   */
  private void backOff() {
    Failure latest = failure;
    if (latest != null
        && latest.remedy() == Remedy.RETRY
        && tenure.topology().planOf(migration).isPresent()) {
      node.await(node.timing().expiry(), () -> tenure.hasEnded() || !isListed(tenure.topology()));
    }
  }

  private void moveOrRollBack() {
    Pauses.Pause keylessWrites = node.pauses().start(SlotSet.NONE);
    try (keylessWrites) {
      node.clients().comeToRest();
      while (send(Step.PROBE, CALL_TIMEOUT).length == 0) {
        node.await(node.timing().round().dividedBy(25), () -> false);
      }
      snapshot =
          CompletableFuture.runAsync(this::sendSnapshot, node.host().background().snapshots());
      tenure.await(
          "the snapshot has been sent", ChronoUnit.FOREVER.getDuration(), snapshot::isDone);
      snapshot.join();
      catchUp();
      handOff();
      export.stopRecording();
    } catch (IOException | RuntimeException | OutOfMemoryError e) {
      Throwable cause = e instanceof CompletionException ? requireNonNull(e.getCause()) : e;
      failure = new Failure(String.valueOf(cause.getMessage()), remedyFor(cause));
      LOG.warn("The move of {} slots has stopped: {}", migration.slots().size(), report().error());
    }
  }

  private static Remedy remedyFor(Throwable cause) {
    if (cause instanceof NodeData.OverflowException) {
      return Remedy.FEWER_SLOTS;
    }
    boolean wouldRecur =
        cause instanceof NodeData.TooLargeException
            || Migration.NO_ROOM.equals(cause.getMessage())
            || Migration.FOREIGN_KEYS.equals(cause.getMessage());
    return wouldRecur ? Remedy.NONE : Remedy.RETRY;
  }

  private void sendSnapshot() {
    try {
      tenure.checkNotEnded();
      export.writeSnapshot(batch, BATCH_BYTES, this::sendSnapshotBatch);
    } catch (IOException e) {
      throw new CompletionException(e);
    }
  }

  private void sendSnapshotBatch() {
    try {
      send(Step.APPLY, CALL_TIMEOUT);
      export.refill();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  /**
   * Sends the tail until one batch is left. If the writers outrun that, they are slowed down by
   * short pauses.
   */
  private void catchUp() throws IOException {
    for (long before = export.refill(); !sendTailFor(CATCH_UP); before = export.refill()) {
      if (export.refill() > before / 2) {
        while (!whilePaused(() -> sendTailFor(THROTTLE))) {
          sendTailFor(THROTTLE.dividedBy(10));
        }
        return;
      }
    }
  }

  /**
   * Sends the tail for at most {@code time}, and tells whether less than one batch of it is left.
   */
  private boolean sendTailFor(Duration time) throws IOException {
    long start = node.ticker().nanos();
    do {
      export.drainTo(batch, BATCH_BYTES);
      send(Step.APPLY, CALL_TIMEOUT);
      if (export.refill() < BATCH_BYTES) {
        return true;
      }
    } while (node.ticker().since(start).compareTo(time) < 0);
    return false;
  }

  /**
   * Sends the rest, and commits the move. Reads are paused too, since the controller commits it,
   * and the target may take writes before this node has heard of that.
   */
  private void handOff() throws IOException {
    boolean committed =
        whilePaused(
            () -> {
              node.clients().comeToRest();
              // A transaction on another slot may watch these keys, and would miss the target's
              // writes.
              node.host().data().failWatchers(migration.slots()::contains);
              export.refill();
              export.drainTo(batch, Integer.MAX_VALUE);
              send(Step.SEAL, node.timing().lease());
              tenure.insist(
                  new SlotChange.CommitMigration(migration.id()),
                  topology -> !migration.equals(topology.migration()));
              return !tenure.group().slots().intersects(migration.slots());
            });
    if (!committed) {
      throw new IOException(CALLED_OFF);
    }
  }

  private boolean whilePaused(IOSupplier<Boolean> work) throws IOException {
    long start = node.ticker().nanos();
    Pauses.Pause pause = node.pauses().start(migration.slots());
    try (pause) {
      return work.get();
    } finally {
      pauseMillis = Math.max(report().pauseMillis(), node.ticker().since(start).toMillis());
    }
  }

  /** Sends the batch. It is never sent twice, as it may have been applied. */
  private byte[] send(Step step, Duration timeout) throws IOException {
    Topology topology = tenure.topology();
    byte[] message = ImportMessage.encode(migration.id(), step, batch);
    batch.clear();
    Node target = topology.primaryOf(topology.group(migration.target()));
    CompletableFuture<byte[]> reply =
        node.bus().callAsync(target, Operation.IMPORT, message, timeout);
    while (true) {
      tenure.checkNotEnded();
      if (!isListed(tenure.topology())) {
        throw new IOException(CALLED_OFF);
      }
      try {
        return reply.get(node.ticker().sleepNanos(node.timing().round()), TimeUnit.NANOSECONDS);
      } catch (TimeoutException e) {
        // Look at the topology again.
      } catch (ExecutionException | InterruptedException e) {
        throw new IOException(requireNonNullElse(e.getCause(), e).getMessage(), e);
      }
    }
  }

  private boolean isListed(Topology topology) {
    Migration listed = topology.migration();
    return listed != null && listed.id() == migration.id();
  }
}
