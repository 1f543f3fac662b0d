package io.roostkv.server.storage;

import io.roostkv.server.config.Config;
import io.roostkv.server.config.StorageSettings;
import io.roostkv.server.platform.Disk;
import io.roostkv.server.platform.Environment;
import java.io.Closeable;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Instant;
import java.time.InstantSource;
import java.util.List;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The files in {@code dir}, and which of them hold the latest data.
 *
 * <p>Redis decides that by {@code appendonly} alone, and so starts empty or stale when the setting
 * and the files disagree. Roost looks at who wrote each file and when. What it does not load, it
 * renames instead of overwriting.
 */
final class DataFolder {
  private static final Logger LOG = LoggerFactory.getLogger(DataFolder.class);
  // A save is assumed to take no longer than these two constants allow. A file that was modified
  // later than that after the time in its header is a copy, so its modification time does not tell
  // the age of its data.
  private static final int SAVE_START_SECONDS = 2;
  private static final int SLOWEST_BYTES_PER_SECOND = 1 << 20;

  /** How the AOF compares with the snapshot. */
  enum AofState {
    ABSENT,
    /** The AOF has every write that the snapshot has, or there is no snapshot. */
    CURRENT,
    /** The snapshot has writes that were made while the AOF was off. */
    OUTDATED,
    /** Redis took the snapshot after its last write to the AOF, which may have been off by then. */
    NOT_NEWER,
    /** Either may have writes that the other lacks. */
    UNKNOWN
  }

  private final Disk disk;
  private final InstantSource clock;
  private final Path path;
  private final Path snapshot;
  private final Path singleFileAof;
  private final AofFolder aof;

  DataFolder(Config config, Environment environment) {
    disk = environment.disk();
    clock = environment.clock();
    path = config.get(StorageSettings.DIR);
    snapshot = path.resolve(config.get(StorageSettings.DBFILENAME));
    singleFileAof = path.resolve(config.get(StorageSettings.APPENDFILENAME));
    aof =
        new AofFolder(
            disk,
            path.resolve(config.get(StorageSettings.APPENDDIRNAME)),
            config.get(StorageSettings.APPENDFILENAME));
  }

  Path path() {
    return path;
  }

  Path snapshot() {
    return snapshot;
  }

  /** Where Redis kept its AOF before version 7. */
  Path singleFileAof() {
    return singleFileAof;
  }

  AofFolder aof() {
    return aof;
  }

  /** Creates the folder if need be, and keeps other servers out until the result is closed. */
  Closeable lock() throws IOException {
    disk.createFolder(path);
    return disk.lock(path);
  }

  boolean hasSnapshot() {
    return disk.exists(snapshot);
  }

  boolean hasAof() {
    return aof.hasManifest() || disk.exists(singleFileAof);
  }

  boolean holdsData() {
    return hasSnapshot() || hasAof();
  }

  /** The AOF's files, in the order in which they are replayed. */
  List<Path> aofFiles() throws IOException {
    return aof.hasManifest()
        ? aof.manifest().items().stream().map(aof::fileOf).toList()
        : List.of(singleFileAof);
  }

  /** Tells which file has the latest data. It changes nothing. */
  AofState aofState() throws IOException {
    if (!hasAof()) {
      return AofState.ABSENT;
    } else if (!hasSnapshot()) {
      return AofState.CURRENT;
    }
    SnapshotHeader header = SnapshotHeader.read(disk, snapshot);
    Instant aofWritten = aofWritten();
    if (aof.has(AofFolder.Mark.OUTDATED) && isMarkStillTrue(header, aofWritten)) {
      return AofState.OUTDATED;
    }
    boolean isSnapshotFileYounger = disk.modified(snapshot).isAfter(aofWritten);
    if (header.isByRoost()) {
      // Roost marks an AOF when it saves without it, but a single file has no place for the mark.
      if (!aof.hasManifest()) {
        return isSnapshotFileYounger ? AofState.OUTDATED : AofState.UNKNOWN;
      }
      boolean isRestored = isSnapshotFileYounger && isCopy(snapshot) && !isCopy(aofFiles().get(0));
      return isRestored ? AofState.UNKNOWN : AofState.CURRENT;
    }
    if (header.taken().isEmpty()) {
      return AofState.UNKNOWN;
    }
    long secondsLater = header.taken().get().getEpochSecond() - aofWritten.getEpochSecond();
    if (isSnapshotFileYounger && secondsLater >= 0 && aof.wasLastWrittenByRoost()) {
      return AofState.OUTDATED;
    } else if (isSnapshotFileYounger && secondsLater > 0) {
      return AofState.NOT_NEWER;
    } else if (!isSnapshotFileYounger && isBaseTakenAfter(header.taken().get())) {
      return AofState.CURRENT;
    }
    return isCopy(snapshot) || isCopy(aofFiles().get(0)) ? AofState.UNKNOWN : AofState.CURRENT;
  }

  /** Whether it is certain that the AOF has all that the snapshot has. */
  boolean isSnapshotInAof() throws IOException {
    return hasAof()
        && hasSnapshot()
        && aofState() == AofState.CURRENT
        && SnapshotHeader.read(disk, snapshot).isByRoost();
  }

  /** Whether the user has had the snapshot loaded, and nobody has written to the AOF since. */
  boolean isAofPassedOver() throws IOException {
    return aof.has(AofFolder.Mark.PASSED_OVER)
        && aof.endsAsAt(AofFolder.Mark.PASSED_OVER).orElse(false);
  }

  /**
   * Refuses a folder in which an old Redis has gone on with its single file after the AOF was
   * converted, since each AOF then has writes that the other lacks.
   */
  void checkHasOneAof() throws IOException {
    if (aof.hasManifest()
        && disk.exists(singleFileAof)
        && disk.modified(singleFileAof).isAfter(aofWritten())) {
      throw new IOException(
          singleFileAof
              + " was written after the AOF in "
              + aof.path()
              + "; move away the one that you do not want");
    }
  }

  /** Renames the AOF, so that a new one can begin. */
  void setAofAside() throws IOException {
    if (aof.hasManifest()) {
      setAside(aof.path());
    }
    setSingleFileAofAside();
  }

  void setSnapshotAside() throws IOException {
    if (hasSnapshot()) {
      setAside(snapshot);
    }
  }

  void setSingleFileAofAside() throws IOException {
    if (disk.exists(singleFileAof)) {
      setAside(singleFileAof);
    }
  }

  /**
   * Called once the AOF has been loaded. If it is marked as outdated, then Redis has added to it
   * since, and the snapshot alone has Roost's writes from before that.
   */
  void reinstateAof() throws IOException {
    if (aof.has(AofFolder.Mark.OUTDATED)) {
      setSnapshotAside();
    }
    aof.clearMarks();
  }

  /**
   * Whether an AOF that is marked as outdated still is. Redis ignores the mark, and may have added
   * to the AOF since.
   */
  private boolean isMarkStillTrue(SnapshotHeader header, Instant aofWritten) throws IOException {
    return aof.wasLastWrittenByRoost()
        || aof.endsAsAt(AofFolder.Mark.OUTDATED)
            .orElse(header.isByRoost() && !aofWritten.isAfter(disk.modified(snapshot)));
  }

  private Instant aofWritten() throws IOException {
    Instant latest = Instant.MIN;
    for (Path file : aofFiles()) {
      // An empty increment shows that a server started, and not that it wrote anything.
      if (disk.size(file) > 0 && disk.modified(file).isAfter(latest)) {
        latest = disk.modified(file);
      }
    }
    return latest;
  }

  private boolean isBaseTakenAfter(Instant time) throws IOException {
    return SnapshotHeader.read(disk, aofFiles().get(0)).taken().filter(time::isBefore).isPresent();
  }

  private boolean isCopy(Path file) throws IOException {
    Instant modified = disk.modified(file);
    long longestSaveSeconds = SAVE_START_SECONDS + disk.size(file) / SLOWEST_BYTES_PER_SECOND;
    return SnapshotHeader.read(disk, file)
        .taken()
        .filter(taken -> modified.isAfter(taken.plusSeconds(longestSaveSeconds)))
        .isPresent();
  }

  private void setAside(Path file) throws IOException {
    Path aside = file.resolveSibling(file.getFileName() + "-outdated-" + clock.millis());
    disk.move(file, aside);
    disk.syncFolder(path);
    LOG.warn("{} was not the file that was loaded, and is kept as {}", file, aside);
  }
}
