package io.roostkv.server.storage;

import io.roostkv.server.config.Config;
import io.roostkv.server.config.Settings;
import io.roostkv.server.config.StorageSettings;
import io.roostkv.server.exec.Replayer;
import io.roostkv.server.platform.Disk;
import io.roostkv.server.rdb.BufferedInput;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Path;
import java.util.List;
import java.util.function.Supplier;
import java.util.stream.LongStream;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Loads the data at start-up, from the AOF or from the snapshot. */
final class Recovery {
  private static final Logger LOG = LoggerFactory.getLogger(Recovery.class);

  /** What was loaded. */
  enum Source {
    NOTHING,
    SNAPSHOT,
    /** An AOF from before Redis 7, which is one file. */
    SINGLE_FILE_AOF,
    /** An AOF whose last increment can be continued. */
    SEALED_AOF,
    UNSEALED_AOF;

    boolean isAof() {
      return this != NOTHING && this != SNAPSHOT;
    }
  }

  private final Config config;
  private final SnapshotFiles snapshots;
  private final Supplier<Replayer> replayers;

  private final Disk disk;
  private final DataFolder folder;
  private final LoadProgress progress;
  private final boolean loadsAof;
  private @Nullable ResumePoint point;

  /**
   * Chooses what to load. Unless the user has set {@code appendonly}, this turns it on for a folder
   * whose AOF was in use.
   *
   * @throws IOException if only the user can tell which file has the latest data
   */
  Recovery(
      Config config,
      Disk disk,
      SnapshotFiles snapshots,
      Supplier<Replayer> replayers,
      DataFolder folder,
      LoadProgress progress)
      throws IOException {
    this.config = config;
    this.snapshots = snapshots;
    this.replayers = replayers;
    this.disk = disk;
    this.folder = folder;
    this.progress = progress;
    this.loadsAof = folder.hasAof() && choosesAof(config, folder);
  }

  private static boolean choosesAof(Config config, DataFolder folder) throws IOException {
    if (config.get(StorageSettings.APPENDONLY)) {
      return folder.aofState() != DataFolder.AofState.OUTDATED;
    } else if (!folder.hasSnapshot() && folder.aof().has(AofFolder.Mark.OUTDATED)) {
      return false; // The user has deleted the snapshot that replaced this AOF.
    } else if (config.isGiven(StorageSettings.APPENDONLY)) {
      // A server that is to keep its data must not start empty beside the only copy of it.
      return !folder.hasSnapshot() && !config.get(StorageSettings.SAVE).isEmpty();
    } else if (folder.hasSnapshot() && folder.isAofPassedOver()) {
      return false;
    }
    DataFolder.AofState state = folder.aofState();
    if (state == DataFolder.AofState.UNKNOWN) {
      throw new IOException(
          folder.path()
              + " has a snapshot and an AOF, and their times do not tell which is the newer:"
              + " set appendonly yes to load the AOF, or appendonly no to load the snapshot");
    } else if (state != DataFolder.AofState.OUTDATED) {
      config.settle(StorageSettings.APPENDONLY, "yes");
    }
    return state == DataFolder.AofState.CURRENT;
  }

  /** Loads the data and returns its source. If this fails, no file has been changed. */
  Source load() throws IOException {
    if (loadsAof) {
      folder.checkHasOneAof();
      Source source = loadAof();
      folder.reinstateAof();
      return source;
    }
    if (folder.hasAof()
        && !folder.aof().has(AofFolder.Mark.OUTDATED)
        && !config.get(StorageSettings.APPENDONLY)) {
      LOG.warn("The AOF in {} was not loaded, as appendonly is no", folder.path());
    }
    if (!folder.hasSnapshot()) {
      return Source.NOTHING;
    }
    loadSnapshot(folder.snapshot());
    if (folder.aof().hasManifest()
        && !folder.aof().has(AofFolder.Mark.OUTDATED)
        && !config.get(StorageSettings.APPENDONLY)) {
      markPassedOver();
    }
    return Source.SNAPSHOT;
  }

  /** Where in a replication stream the loaded data is, if that is known. */
  @Nullable ResumePoint point() {
    return point;
  }

  private void markPassedOver() {
    try {
      folder.aof().set(AofFolder.Mark.PASSED_OVER);
    } catch (IOException e) {
      // A damaged AOF or a full disk must not keep the user from loading the snapshot.
      LOG.warn("Cannot mark the AOF as unused, so keep appendonly no: {}", Persistence.causeOf(e));
    }
  }

  private Source loadAof() throws IOException {
    if (!folder.aof().hasManifest()) {
      replay(folder.singleFileAof(), folder.aofFiles(), false);
      return Source.SINGLE_FILE_AOF;
    }
    List<Manifest.Item> items = folder.aof().manifest().items();
    boolean sealed = replay(folder.aof().path(), folder.aofFiles(), items.get(0).isBase());
    return sealed && !items.get(items.size() - 1).isBase()
        ? Source.SEALED_AOF
        : Source.UNSEALED_AOF;
  }

  private void loadSnapshot(Path file) throws IOException {
    progress.begin(file, disk.size(file));
    try (InputStream in = progress.open(file)) {
      point = snapshots.load(new BufferedInput(in, AofLoader.BUFFER_BYTES));
    } catch (IOException e) {
      throw new IOException(file + ": " + e.getMessage(), e);
    }
    progress.end();
  }

  /** Replays files in turn, and tells whether the last is empty or ends in a seal. */
  private boolean replay(Path source, List<Path> files, boolean firstIsBase) throws IOException {
    long[] sizes = new long[files.size()];
    for (int i = 0; i < sizes.length; i++) {
      sizes[i] = disk.size(files.get(i));
    }
    long bytesLeft = LongStream.of(sizes).sum();
    progress.begin(source, bytesLeft);
    boolean sealed = true;
    for (int i = 0; i < sizes.length; i++) {
      bytesLeft -= sizes[i];
      boolean isBase = i == 0 && firstIsBase;
      sealed =
          (sizes[i] == 0 && !isBase) || replay(files.get(i), sizes[i], bytesLeft == 0 && !isBase);
    }
    progress.end();
    return sealed;
  }

  private boolean replay(Path file, long size, boolean mayBeTorn) throws IOException {
    AofLoader.Result result;
    try {
      // A node needs to know its position more than it needs the start of a torn write.
      long end =
          mayBeTorn && config.get(Settings.CLUSTER_ENABLED)
              ? sizeWithoutZeros(file, size)
              : AofLoader.NO_END;
      result = AofLoader.load(() -> progress.open(file), snapshots, replayers, point, end);
    } catch (IOException e) {
      throw new IOException(file + ": " + e.getMessage(), e);
    }
    if (result.validBytes() == 0 && file.toString().endsWith(".rdb")) {
      throw new IOException(file + ": at offset 0, the snapshot is missing");
    }
    long torn = size - result.validBytes();
    if (torn > 0) {
      if (!mayBeTorn || !config.get(StorageSettings.AOF_LOAD_TRUNCATED)) {
        throw new IOException(file + ": at offset " + result.validBytes() + ", it is cut short");
      }
      LOG.warn(
          "Dropped an unfinished write of {} bytes at offset {} of {}",
          torn,
          result.validBytes(),
          file);
      disk.truncate(file, result.validBytes());
    }
    point = result.point();
    return result.sealed();
  }

  /** After a power cut, a file may have the size of its last write, with zeros for the bytes. */
  private long sizeWithoutZeros(Path file, long size) throws IOException {
    for (long end = size; end > 0; end -= AofLoader.BUFFER_BYTES) {
      long start = Math.max(0, end - AofLoader.BUFFER_BYTES);
      try (InputStream in = disk.read(file)) {
        in.skipNBytes(start);
        byte[] block = in.readNBytes((int) (end - start));
        for (int length = block.length; length > 0; length--) {
          if (block[length - 1] != 0) {
            return start + length;
          }
        }
      }
    }
    return 0;
  }
}
