package io.roostkv.server.storage;

import io.roostkv.server.command.FunctionStore;
import io.roostkv.server.command.ServerContext;
import io.roostkv.server.config.StorageSettings;
import io.roostkv.server.platform.Disk;
import io.roostkv.server.rdb.BufferedInput;
import io.roostkv.server.snapshot.RdbLoader;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.LongStream;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Loads the data at start-up: from the AOF if that is on and up to date, and else the snapshot. */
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
    UNSEALED_AOF
  }

  private final ServerContext server;
  private final Disk disk;
  private final Path folder;
  private final AofFolder aof;
  private final LoadProgress progress;

  Recovery(ServerContext server, Path folder, AofFolder aof, LoadProgress progress) {
    this.server = server;
    this.disk = server.environment().disk();
    this.folder = folder;
    this.aof = aof;
    this.progress = progress;
  }

  /** Loads the data and returns its source. If this fails, no file has been changed. */
  Source load(boolean aofIsOn) throws IOException {
    Path snapshot = folder.resolve(server.config().get(StorageSettings.DBFILENAME));
    Path singleFile = folder.resolve(server.config().get(StorageSettings.APPENDFILENAME));
    boolean outdated = aof.isOutdated() && disk.exists(snapshot);
    if (aofIsOn && !outdated && aof.hasManifest()) {
      List<Manifest.Item> items = aof.manifest().items();
      boolean sealed =
          replay(aof.path(), items.stream().map(aof::fileOf).toList(), items.get(0).isBase());
      return sealed && !items.get(items.size() - 1).isBase()
          ? Source.SEALED_AOF
          : Source.UNSEALED_AOF;
    } else if (aofIsOn && !outdated && disk.exists(singleFile)) {
      replay(singleFile, List.of(singleFile), false);
      return Source.SINGLE_FILE_AOF;
    } else if (disk.exists(snapshot)) {
      loadSnapshot(snapshot);
    }
    if (aofIsOn && outdated) {
      Path aside =
          folder.resolve(
              aof.path().getFileName() + "-outdated-" + server.keyspace().clock().millis());
      disk.move(aof.path(), aside);
      LOG.warn("Loaded {}, which is newer than the AOF. The old AOF is now in {}", snapshot, aside);
    } else if (!aofIsOn && aof.hasManifest() && !outdated) {
      LOG.warn("The AOF in {} was not loaded, as appendonly is no", aof.path());
    }
    return disk.exists(snapshot) ? Source.SNAPSHOT : Source.NOTHING;
  }

  static void loadSnapshot(BufferedInput in, ServerContext server) throws IOException {
    RdbLoader.Summary summary =
        RdbLoader.load(
            in, server.keyspace(), server.config().get(StorageSettings.SKIP_UNSUPPORTED_TYPES));
    server.subsystem(FunctionStore.class).prepare(summary.libraries()).run();
    if (!summary.skipped().isEmpty()) {
      LOG.warn(
          "Left out what Roost has no type for: {}. The next snapshot will lack it",
          summary.describeSkipped());
    }
  }

  private void loadSnapshot(Path file) throws IOException {
    progress.begin(file, disk.size(file));
    try (InputStream in = progress.open(file)) {
      loadSnapshot(new BufferedInput(in, AofLoader.BUFFER_BYTES), server);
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
      result = AofLoader.load(() -> progress.open(file), server);
    } catch (IOException e) {
      throw new IOException(file + ": " + e.getMessage(), e);
    }
    if (result.validBytes() == 0 && file.toString().endsWith(".rdb")) {
      throw new IOException(file + ": at offset 0, the snapshot is missing");
    }
    long torn = size - result.validBytes();
    if (torn > 0) {
      if (!mayBeTorn || !server.config().get(StorageSettings.AOF_LOAD_TRUNCATED)) {
        throw new IOException(file + ": at offset " + result.validBytes() + ", it is cut short");
      }
      LOG.warn(
          "Dropped an unfinished write of {} bytes at offset {} of {}",
          torn,
          result.validBytes(),
          file);
      disk.truncate(file, result.validBytes());
    }
    return result.sealed();
  }
}
