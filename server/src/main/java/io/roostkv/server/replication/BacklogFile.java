package io.roostkv.server.replication;

import static java.nio.charset.StandardCharsets.US_ASCII;

import io.roostkv.server.cluster.StreamPosition;
import io.roostkv.server.platform.AtomicFiles;
import io.roostkv.server.platform.Disk;
import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.zip.CRC32C;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Carries the end of a node's backlog over a clean restart. The nodes of a cluster never stop at
 * the same instant, and without this a replica that had stopped first would need a full sync.
 *
 * <p>Layout: the stream's bytes, then a CRC-32C of those bytes and of the position at their end. So
 * a file that is damaged, or from another time than the data, is simply not used.
 */
record BacklogFile(Disk disk, Path path) {
  static final String NAME = "replication-backlog";
  static final int MAX_BYTES = 16 << 20;

  private static final Logger LOG = LoggerFactory.getLogger(BacklogFile.class);

  void save(byte[] history, StreamPosition end) {
    try {
      AtomicFiles.replace(
          disk,
          path,
          file -> {
            file.writeAll(ByteBuffer.wrap(history));
            file.writeAll(ByteBuffer.wrap(checksum(history, end)));
          });
    } catch (IOException e) {
      LOG.warn("Cannot save the backlog, so replicas may need a full sync: {}", e.getMessage());
    }
  }

  /** The bytes before {@code end}, or none if the file does not have them. */
  byte[] read(StreamPosition end) {
    try (InputStream in = disk.read(path)) {
      long length = Math.max(0, Math.min(MAX_BYTES, disk.size(path) - Integer.BYTES));
      byte[] history = in.readNBytes((int) length);
      if (Arrays.equals(in.readNBytes(Integer.BYTES), checksum(history, end))) {
        return history;
      }
    } catch (IOException e) {
      LOG.debug("There is no saved backlog: {}", e.getMessage());
    }
    return new byte[0];
  }

  /** The file holds values, which must not outlive their keys for long. */
  void delete() {
    try {
      disk.delete(path);
    } catch (IOException e) {
      LOG.warn("Cannot delete {}: {}", path, e.getMessage());
    }
  }

  private static byte[] checksum(byte[] history, StreamPosition end) {
    var checksum = new CRC32C();
    checksum.update(history);
    checksum.update((end.id() + ":" + end.offset()).getBytes(US_ASCII));
    return ByteBuffer.allocate(Integer.BYTES).putInt((int) checksum.getValue()).array();
  }
}
