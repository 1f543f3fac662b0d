package io.roostkv.cluster.setup;

import io.roostkv.cluster.topology.Json;
import io.roostkv.cluster.topology.Setup;
import io.roostkv.server.platform.AtomicFiles;
import io.roostkv.server.platform.Disk;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Path;
import java.util.Map;
import java.util.Optional;

/**
 * What a node remembers of the set-up, in {@code dir/cluster/setup.json}. It lets a restarted node
 * have the cluster's users before it opens its ports.
 *
 * @param known the latest set-up that it has seen
 * @param configured the users and settings that its own files and flags gave when the cluster last
 *     heard of those. A difference at the next start is an operator's edit
 */
record SetupFile(Setup known, Map<String, String> configured) {
  static Optional<SetupFile> read(Disk disk, Path file) throws IOException {
    if (!disk.exists(file)) {
      return Optional.empty();
    }
    try (InputStream in = disk.read(file)) {
      return Optional.of(Json.decode(in.readAllBytes(), SetupFile.class));
    } catch (IOException e) {
      throw new IOException(file + ": " + e.getMessage(), e);
    }
  }

  void write(Disk disk, Path file) throws IOException {
    AtomicFiles.replace(disk, file, Json.encode(this));
  }

  @Override
  public String toString() {
    return known.toString();
  }
}
