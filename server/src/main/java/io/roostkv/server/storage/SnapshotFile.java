package io.roostkv.server.storage;

import io.roostkv.server.config.Version;
import io.roostkv.server.keyspace.Keyspace;
import io.roostkv.server.rdb.RdbWriter;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Path;
import java.util.Map;

/** A snapshot on its way into a file. */
final class SnapshotFile implements RdbWriter.Sink {
  // One fsync of everything at the end would hold up the log's for seconds.
  private static final long SYNC_BYTES = 32 << 20;

  private final FileChannel file;
  private long syncedBytes;

  private SnapshotFile(FileChannel file) {
    this.file = file;
  }

  static void write(Path path, Keyspace keyspace, Runnable atInstant) throws IOException {
    Folder.replace(
        path,
        file ->
            RdbWriter.write(
                keyspace,
                new SnapshotFile(file),
                file,
                () -> {
                  atInstant.run();
                  return Map.of(
                      "redis-ver",
                      Version.REDIS,
                      "roost-ver",
                      Version.ROOST,
                      "ctime",
                      "" + keyspace.clock().instant().getEpochSecond());
                }));
  }

  @Override
  public void write(byte[] bytes, int length) throws IOException {
    Folder.writeAll(file, ByteBuffer.wrap(bytes, 0, length));
  }

  @Override
  public void catchUp() throws IOException {
    if (file.position() - syncedBytes > SYNC_BYTES) {
      syncedBytes = file.position();
      file.force(false);
    }
  }
}
