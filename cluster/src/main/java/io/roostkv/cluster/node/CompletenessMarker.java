package io.roostkv.cluster.node;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static java.util.Objects.requireNonNull;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.roostkv.cluster.control.Heartbeat;
import io.roostkv.cluster.topology.Json;
import io.roostkv.server.cluster.ClusterHost;
import io.roostkv.server.cluster.NodeStorage;
import io.roostkv.server.cluster.StoredCopy;
import io.roostkv.server.config.Config;
import io.roostkv.server.config.InvalidSettingException;
import io.roostkv.server.config.StorageSettings;
import io.roostkv.server.journal.WriteSafety;
import io.roostkv.server.platform.AtomicFiles;
import io.roostkv.server.platform.Disk;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Objects;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Knows whether a node has started with every write that it ever acknowledged, and so may stay in
 * sync.
 *
 * <p>The file {@code complete.json} names the copy of the data that is complete. After a clean
 * stop, that is the snapshot or the AOF. While the node runs it is the AOF, provided that every
 * reply waits for the AOF. If the file is missing, or another copy was loaded, the data counts as
 * incomplete.
 *
 * <p>An AOF that is written but not synced before each reply survives a crash of the process, but
 * not a reboot. In that case the file also has the kernel's boot ID. Where there is none, every
 * start counts as a reboot.
 *
 * <p>A restored backup must not be mistaken for the AOF. So the file names the run that wrote the
 * AOF's base, and {@link AofEnd} records the AOF's length at each commit. The file records that
 * length too, every few seconds, because {@code AofEnd} may be behind after a power cut.
 */
final class CompletenessMarker {
  private static final Logger LOG = LoggerFactory.getLogger(CompletenessMarker.class);
  private static final Path BOOT_ID = Path.of("/proc/sys/kernel/random/boot_id");
  private static final long NONE = 0;
  private static final Duration UPDATE_PERIOD = Duration.ofSeconds(5);

  /**
   * The file's content.
   *
   * @param runId the id of the run that wrote this file, which may have rewritten the AOF
   *     afterwards
   */
  private record Promise(
      long incarnation, StoredCopy copy, @Nullable String bootId, @Nullable String runId) {
    /**
     * Whether {@code loaded} was written by the same run as the copy, or is this run's rewrite of
     * it.
     */
    boolean sharesOrigin(StoredCopy loaded) {
      return Objects.equals(loaded.origin(), copy.origin())
          || (runId != null && runId.equals(loaded.origin()));
    }
  }

  /** What the AOF survives, from least to most. */
  private enum Survives {
    NOTHING,
    PROCESS_CRASH,
    POWER_CUT
  }

  private final NodeStorage storage;
  private final WriteSafety writes;
  private final Disk disk;
  private final Path file;
  private final AofEnd aofEnd;
  private final String runId;
  private final long incarnation;
  private final String bootId;
  private final long completeUpTo;
  private final long truncatedAt;

  // This never rises while the node runs, because the writes from before a change of settings would
  // not yet be that durable.
  @GuardedBy("this")
  private Survives survives;

  @GuardedBy("this")
  private boolean syncsEachWrite;

  @GuardedBy("this")
  private boolean armed;

  @GuardedBy("this")
  private @Nullable Promise written;

  /**
   * Call this once the data has been loaded. It tells {@code copies} if the files have been
   * replaced.
   */
  CompletenessMarker(ClusterHost host, Path folder, long incarnation, SafetyCopies copies)
      throws IOException {
    file = folder.resolve("complete.json");
    runId = host.runId();
    this.incarnation = incarnation;
    disk = host.environment().disk();
    bootId = disk.exists(BOOT_ID) ? new String(read(BOOT_ID), US_ASCII).strip() : runId;
    survives = survivesUnder(host.config());
    storage = host.storage();
    writes = host.writes();
    aofEnd = new AofEnd(disk, folder.resolve("aof-end"));
    Promise promise = readPromise();
    boolean hasRebooted =
        promise != null && promise.bootId != null && !promise.bootId.equals(bootId);
    Optional<StoredCopy> own =
        storage.loadedFrom().filter(loaded -> promise != null && promise.sharesOrigin(loaded));
    boolean holds =
        promise != null
            && !hasRebooted
            && own.filter(loaded -> reachesEnd(loaded, promise)).isPresent();
    // A reboot explains an AOF that is too short. Otherwise someone has put other files here.
    if (promise != null && !holds && (own.isEmpty() || !hasRebooted)) {
      copies.setMayBeOnlyCopy(true);
    }
    completeUpTo = holds ? requireNonNull(promise).incarnation : NONE;
    truncatedAt = hasRebooted && own.isPresent() ? requireNonNull(promise).incarnation : NONE;
    if (!holds && promise != null) {
      LOG.warn("This node may lack writes that it had before it stopped, so it is not in sync");
    }
    if (holds || truncatedAt != NONE) {
      written = promise; // It stays, in case this run ends before the cluster has recorded it.
    } else {
      write(null);
    }
    host.config().checkChanges(this::weaken);
    storage.onSavedAtClose(this::saved);
    host.background().every(UPDATE_PERIOD, host.background().fsync(), this::update);
  }

  /** See {@link Heartbeat#completeUpTo}. */
  long completeUpTo() {
    return completeUpTo;
  }

  /** See {@link Heartbeat#truncatedAt}. */
  long truncatedAt() {
    return truncatedAt;
  }

  /**
   * Has each write synced before its reply, or ends that. The result tells whether that has worked,
   * for the earlier writes too. If not, call this again.
   */
  @CanIgnoreReturnValue
  synchronized boolean setSyncsEachWrite(boolean syncs) {
    if (syncs == syncsEachWrite) {
      return true;
    }
    try {
      // The file never promises more than holds, so it changes after a rise and before a fall.
      if (syncs) {
        storage.setSyncsEachWrite(true);
        Promise next = promiseFor(levelOf(survives, true));
        if (!storage.syncAof()) {
          return false;
        }
        write(next);
      } else {
        write(promiseFor(survives));
        storage.setSyncsEachWrite(false);
      }
      syncsEachWrite = syncs;
      return true;
    } catch (IOException e) {
      LOG.debug("Cannot change when the AOF is synced: {}", e.getMessage());
      return false;
    }
  }

  /**
   * Starts to record that this run's data is complete. The cluster must have recorded this run, and
   * the data must not have changed yet.
   */
  synchronized void arm() throws IOException {
    if (!armed) {
      write(promiseFor(survives));
      aofEnd.restart(incarnation);
      storage.onAofCommitted(aofEnd);
      armed = true;
    }
  }

  private boolean reachesEnd(StoredCopy loaded, Promise promise) {
    return loaded.includes(promise.copy)
        && !(loaded.kind() == StoredCopy.Kind.AOF && aofEnd.isBeyond(loaded, promise.incarnation));
  }

  /** Weakens what the file promises, before a change of settings makes the AOF less durable. */
  private synchronized void weaken(Config proposed) {
    Survives next = survivesUnder(proposed);
    if (next.compareTo(survives) >= 0) {
      return;
    }
    try {
      if (armed) {
        write(promiseFor(levelOf(next, syncsEachWrite)));
      }
      survives = next;
    } catch (IOException e) {
      throw new InvalidSettingException(
          StorageSettings.APPENDONLY.name(),
          proposed.text(StorageSettings.APPENDONLY),
          "cannot update " + file);
    }
  }

  private synchronized void update() {
    try {
      if (armed && survives != Survives.NOTHING) {
        Promise next = promiseFor(levelOf(survives, syncsEachWrite));
        // After the commit, a crash cannot leave the AOF shorter than it has just been seen.
        if (!Objects.equals(next, written) && writes.commit()) {
          write(next);
        }
      }
    } catch (IOException e) {
      LOG.debug("The earlier promise stands: {}", e.getMessage());
    }
  }

  private static Survives levelOf(Survives configured, boolean syncsEachWrite) {
    return syncsEachWrite && configured == Survives.PROCESS_CRASH ? Survives.POWER_CUT : configured;
  }

  private @Nullable Promise promiseFor(Survives level) throws IOException {
    return level == Survives.NOTHING
        ? null
        : new Promise(
            incarnation,
            storage.stored(StoredCopy.Kind.AOF),
            level == Survives.POWER_CUT ? null : bootId,
            runId);
  }

  private synchronized void saved(StoredCopy.Kind kind) {
    if (!armed && truncatedAt != NONE) {
      return; // The file still says that the data is truncated.
    }
    try {
      write(new Promise(armed ? incarnation : completeUpTo, storage.stored(kind), null, runId));
    } catch (IOException e) {
      LOG.warn(
          "This node will start out of sync, as {} cannot be written: {}", file, e.getMessage());
    }
  }

  private static Survives survivesUnder(Config config) {
    if (!config.get(StorageSettings.APPENDONLY)
        || !StorageSettings.acknowledgesOnlyLogged(config)) {
      return Survives.NOTHING;
    }
    return config.get(StorageSettings.APPENDFSYNC).equals("always")
        ? Survives.POWER_CUT
        : Survives.PROCESS_CRASH;
  }

  private @Nullable Promise readPromise() {
    try {
      return Json.decode(read(file), Promise.class);
    } catch (IOException missingOrDamaged) {
      return null;
    }
  }

  private byte[] read(Path path) throws IOException {
    try (InputStream in = disk.read(path)) {
      return in.readAllBytes();
    }
  }

  private synchronized void write(@Nullable Promise promise) throws IOException {
    if (promise == null) {
      disk.delete(file);
      disk.syncFolder(requireNonNull(file.getParent()));
    } else {
      AtomicFiles.replace(disk, file, Json.encode(promise));
    }
    written = promise;
  }
}
