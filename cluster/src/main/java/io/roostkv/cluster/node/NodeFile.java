package io.roostkv.cluster.node;

import io.roostkv.cluster.topology.Json;
import io.roostkv.cluster.topology.Run;
import io.roostkv.cluster.topology.Topology;
import io.roostkv.server.platform.AtomicFiles;
import io.roostkv.server.platform.Disk;
import io.roostkv.server.platform.RandomIds;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Path;
import org.jspecify.annotations.Nullable;

/**
 * A node's identity and membership, as stored, in {@code dir/cluster/node.json}.
 *
 * @param incarnation the number of its latest {@link Run}, which rises at each start
 * @param membership null until it joins a cluster
 */
record NodeFile(int format, String id, long incarnation, @Nullable Membership membership) {
  private static final int FORMAT = 3;

  /**
   * A node's place in a cluster.
   *
   * @param host the address at which it was added
   * @param topology the last topology that the node knew, from which it finds the other nodes after
   *     a restart
   */
  record Membership(String secret, String host, Topology topology) {
    @Override
    public String toString() {
      return "member of " + topology.id();
    }
  }

  /** The file of a new node that is in no cluster, and takes this one's place without a restart. */
  NodeFile afresh() {
    return new NodeFile(FORMAT, RandomIds.next(), incarnation, null);
  }

  /**
   * Reads the file, or makes a new node if there is none, and takes a new incarnation. That is the
   * time of day if possible, so that it rises even if the folder is an old copy.
   */
  static NodeFile start(Disk disk, Path file, long nowMillis) throws IOException {
    NodeFile started =
        disk.exists(file) ? read(disk, file) : new NodeFile(FORMAT, RandomIds.next(), 0, null);
    started =
        new NodeFile(
            FORMAT, started.id, Math.max(nowMillis, started.incarnation + 1), started.membership);
    started.write(disk, file);
    return started;
  }

  NodeFile with(Membership next) {
    return new NodeFile(format, id, incarnation, next);
  }

  void write(Disk disk, Path file) throws IOException {
    AtomicFiles.replace(disk, file, Json.encode(this));
  }

  private static NodeFile read(Disk disk, Path file) throws IOException {
    try (InputStream in = disk.read(file)) {
      NodeFile read = Json.decode(in.readAllBytes(), NodeFile.class);
      if (read.format < 1 || read.format > FORMAT) {
        throw new IOException("it has format " + read.format + ", which this Roost cannot read");
      }
      return read;
    } catch (IOException e) {
      throw new IOException(file + ": " + e.getMessage(), e);
    }
  }
}
