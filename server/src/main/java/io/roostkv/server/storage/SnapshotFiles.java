package io.roostkv.server.storage;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import io.roostkv.server.cluster.StoredCopy;
import io.roostkv.server.config.Config;
import io.roostkv.server.config.StorageSettings;
import io.roostkv.server.config.Version;
import io.roostkv.server.keyspace.Keyspace;
import io.roostkv.server.platform.AtomicFiles;
import io.roostkv.server.platform.Disk;
import io.roostkv.server.rdb.BufferedInput;
import io.roostkv.server.snapshot.FunctionStore;
import io.roostkv.server.snapshot.ModuleStates;
import io.roostkv.server.snapshot.RdbLoader;
import io.roostkv.server.snapshot.RdbWriter;
import io.roostkv.server.state.Condition;
import java.io.DataInputStream;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Saves a server's keys, functions and modules' states to RDB files, and loads them from one. */
public record SnapshotFiles(
    Config config,
    Disk disk,
    Keyspace keyspace,
    FunctionStore functions,
    ModuleStates modules,
    String runId) {
  private static final Logger LOG = LoggerFactory.getLogger(SnapshotFiles.class);

  // One fsync of everything at the end would stall the AOF's fsyncs for seconds.
  private static final long SYNC_BYTES = 32 << 20;

  void write(Path path, ReplicationStream stream, Runnable onSnapshotStart, Runnable onProgress)
      throws IOException {
    Supplier<Map<String, String>> header =
        () -> {
          onSnapshotStart.run();
          return header(stream.pointAt(() -> {}));
        };
    AtomicFiles.replace(
        disk,
        path,
        file ->
            RdbWriter.write(
                keyspace,
                syncingSink(file, onProgress),
                stream.applyLock(),
                functions::sources,
                List::of,
                modules::fields,
                header));
  }

  /** Loads a snapshot, and returns the point that it is at, if that is known. */
  @CanIgnoreReturnValue
  public @Nullable ResumePoint load(BufferedInput in) throws IOException {
    boolean skipsUnsupported = config.get(StorageSettings.SKIP_UNSUPPORTED_TYPES);
    RdbLoader.Summary summary = RdbLoader.load(in, keyspace, modules, skipsUnsupported);
    Runnable adoptModuleStates = modules.prepare(summary, skipsUnsupported);
    functions.prepare(summary).run();
    keyspace.withAllLocks(adoptModuleStates);
    if (!summary.skipped().isEmpty()) {
      LOG.warn(
          "Left out what Roost has no type for: {}. The next snapshot will lack it",
          summary.describeSkipped());
    }
    // A Redis replica counts the commands that it has skipped too, so its offset proves nothing.
    return summary.skipped().isEmpty() && summary.fields().containsKey(SnapshotHeader.ROOST_VERSION)
        ? ResumePoint.ofFields(summary.fields())
        : null;
  }

  /** Identifies a snapshot file by its size and by the checksum at its end. */
  StoredCopy storedCopy(Path file) throws IOException {
    long bytes = disk.size(file);
    try (var in = new DataInputStream(disk.read(file))) {
      in.skipNBytes(bytes - Long.BYTES);
      return new StoredCopy(StoredCopy.Kind.SNAPSHOT, in.readLong(), bytes, null);
    }
  }

  private Map<String, String> header(@Nullable ResumePoint point) {
    var fields = new HashMap<String, String>(point == null ? Map.of() : point.asFields());
    fields.put("redis-ver", Version.REDIS);
    fields.put(SnapshotHeader.ROOST_VERSION, Version.ROOST);
    fields.put(SnapshotHeader.TIME, "" + keyspace.clock().instant().getEpochSecond());
    if (keyspace.state().is(Condition.CLUSTERED)) {
      fields.put(SnapshotHeader.RUN_ID, runId);
    }
    return fields;
  }

  private static RdbWriter.Sink syncingSink(Disk.Output file, Runnable onProgress) {
    var unsyncedBytes = new AtomicLong();
    return (bytes, length) -> {
      file.writeAll(ByteBuffer.wrap(bytes, 0, length));
      if (unsyncedBytes.addAndGet(length) > SYNC_BYTES) {
        unsyncedBytes.set(0);
        file.sync();
      }
      onProgress.run();
    };
  }
}
