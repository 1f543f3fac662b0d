package io.roostkv.server.storage;

import io.roostkv.server.cluster.StoredCopy;
import io.roostkv.server.command.FunctionStore;
import io.roostkv.server.command.ServerContext;
import io.roostkv.server.config.Version;
import io.roostkv.server.platform.AtomicFiles;
import io.roostkv.server.platform.Disk;
import io.roostkv.server.snapshot.RdbWriter;
import java.io.DataInputStream;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.Map;
import java.util.function.Supplier;

/** Writes a snapshot to an RDB file, syncing as it goes. */
final class SnapshotFile implements RdbWriter.Sink {
  // One fsync of everything at the end would stall the AOF's fsyncs for seconds.
  private static final long SYNC_BYTES = 32 << 20;

  private final Disk.Output file;
  private final Runnable onProgress;
  private long unsyncedBytes;

  private SnapshotFile(Disk.Output file, Runnable onProgress) {
    this.file = file;
    this.onProgress = onProgress;
  }

  static void write(ServerContext server, Path path, Runnable onSnapshotStart, Runnable onProgress)
      throws IOException {
    Supplier<Map<String, String>> header =
        () -> {
          onSnapshotStart.run();
          long seconds = server.keyspace().clock().instant().getEpochSecond();
          var fields =
              new HashMap<>(
                  Map.of(
                      "redis-ver",
                      Version.REDIS,
                      SnapshotHeader.ROOST_VERSION,
                      Version.ROOST,
                      SnapshotHeader.TIME,
                      "" + seconds));
          if (server.isClustered()) {
            fields.put(SnapshotHeader.RUN_ID, server.runId());
          }
          return fields;
        };
    AtomicFiles.replace(
        server.environment().disk(),
        path,
        file ->
            RdbWriter.write(
                server.keyspace(),
                new SnapshotFile(file, onProgress),
                file,
                server.subsystem(FunctionStore.class)::sources,
                header));
  }

  @Override
  public void write(byte[] bytes, int length) throws IOException {
    file.writeAll(ByteBuffer.wrap(bytes, 0, length));
    unsyncedBytes += length;
    if (unsyncedBytes > SYNC_BYTES) {
      unsyncedBytes = 0;
      file.sync();
    }
    onProgress.run();
  }

  /** Identifies a snapshot file by its size and by the checksum at its end. */
  static StoredCopy storedCopy(Disk disk, Path file) throws IOException {
    long bytes = disk.size(file);
    try (var in = new DataInputStream(disk.read(file))) {
      in.skipNBytes(bytes - Long.BYTES);
      return new StoredCopy(StoredCopy.Kind.SNAPSHOT, in.readLong(), bytes, null);
    }
  }
}
