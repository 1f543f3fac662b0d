package io.roostkv.server.storage;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.roostkv.server.config.Config;
import io.roostkv.server.config.SavePoint;
import io.roostkv.server.config.StorageSettings;
import io.roostkv.server.exec.Execution;
import io.roostkv.server.journal.WriteGate;
import io.roostkv.server.platform.Ticker;
import io.roostkv.server.stats.ServerStats;
import io.roostkv.server.stats.ThreadStats;
import java.io.IOException;
import java.time.InstantSource;
import java.util.List;
import java.util.concurrent.atomic.LongAdder;
import java.util.function.BiConsumer;
import java.util.function.BooleanSupplier;

/** Saves the data folder's snapshot, and knows how far behind that is. */
final class SnapshotSaver {
  final BackgroundJob job;
  private final Config config;
  private final InstantSource clock;
  private final ServerStats stats;
  private final WriteGate writeGate;
  private final SnapshotFiles files;
  private final DataFolder folder;
  private final Runnable onProgress;

  // How often the dataset was loaded from the AOF or a primary, and not from the snapshot file.
  // Each time counts as an unsaved change, so that a new snapshot gets saved.
  private final LongAdder replacements = new LongAdder();

  // Whether the folder has a snapshot that may hold writes which the loaded AOF lacked. It is
  // renamed before a new snapshot is saved.
  private volatile boolean hasUnloadedSnapshot;

  @GuardedBy("this")
  private long savedMillis;

  private volatile long savedChanges;

  SnapshotSaver(
      Execution execution,
      Ticker ticker,
      SnapshotFiles files,
      DataFolder folder,
      Runnable onProgress) {
    job = new BackgroundJob("saving a snapshot", ticker);
    config = execution.config();
    clock = execution.keyspace().clock();
    stats = execution.stats();
    writeGate = execution.guards().writeGate();
    this.files = files;
    this.folder = folder;
    this.onProgress = onProgress;
    savedMillis = clock.millis();
  }

  void noteUnloadedSnapshot() {
    hasUnloadedSnapshot = true;
  }

  void noteDataReplaced() {
    replacements.increment();
  }

  long unsavedChanges() {
    return changes() - savedChanges;
  }

  /** It is never in the future, even if the clock has gone back. */
  synchronized long lastSaveMillis() {
    savedMillis = Math.min(savedMillis, clock.millis());
    return savedMillis;
  }

  /** Whether a save point asks for a snapshot now. */
  boolean isDue() {
    long seconds = (clock.millis() - lastSaveMillis()) / 1000;
    List<SavePoint> points = config.get(StorageSettings.SAVE);
    boolean reached =
        points.stream()
            .anyMatch(
                point ->
                    seconds >= point.seconds() && unsavedChanges() >= Math.max(1, point.changes()));
    // Retry a failed save even if no save point is due: the failure may have stopped writes, so
    // the required number of changes would never be reached.
    return (reached || (job.hasFailed() && !points.isEmpty())) && job.mayRetry(true);
  }

  /** {@code aofIsOn} is asked once the snapshot has been written. */
  void save(ReplicationStream stream, Runnable onSnapshotStart, BooleanSupplier aofIsOn)
      throws IOException {
    if (hasUnloadedSnapshot) {
      folder.setSnapshotAside();
      hasUnloadedSnapshot = false;
    }
    long[] changesAtSnapshot = {0};
    files.write(
        folder.snapshot(),
        stream,
        () -> {
          changesAtSnapshot[0] = changes();
          onSnapshotStart.run();
        },
        onProgress);
    // Mark the AOF as older than this snapshot, but only if the data has changed since start-up.
    // Otherwise the AOF may still hold newer writes that were never loaded.
    if (!aofIsOn.getAsBoolean() && folder.aof().hasManifest() && changesAtSnapshot[0] > 0) {
      folder.aof().set(AofFolder.Mark.OUTDATED);
    }
    savedChanges = changesAtSnapshot[0];
    synchronized (this) {
      savedMillis = clock.millis();
    }
  }

  /** Refuses writes while snapshots fail, if the settings ask for that. */
  void updateGate() {
    boolean stops =
        job.hasFailed()
            && !config.get(StorageSettings.SAVE).isEmpty()
            && config.get(StorageSettings.STOP_WRITES_ON_BGSAVE_ERROR);
    writeGate.set(
        WriteGate.Reason.SNAPSHOT_FAILING,
        stops
            ? "MISCONF Snapshots cannot be saved, so writes are refused (stop-writes-on-bgsave-error). The server's log has the cause."
            : null);
  }

  /** Reports its fields of INFO persistence. */
  void describe(BiConsumer<String, Object> field) {
    field.accept("rdb_changes_since_last_save", unsavedChanges());
    field.accept("rdb_bgsave_in_progress", job.isBusy() ? 1 : 0);
    field.accept("rdb_last_save_time", lastSaveMillis() / 1000);
    field.accept("rdb_last_bgsave_status", job.hasFailed() ? "err" : "ok");
    field.accept("rdb_last_bgsave_time_sec", job.lastSeconds());
    field.accept("rdb_current_bgsave_time_sec", job.currentSeconds());
    field.accept("rdb_saves", job.successes());
  }

  private long changes() {
    return stats.sinceStart().get(ThreadStats.Count.CHANGES) + replacements.sum();
  }
}
