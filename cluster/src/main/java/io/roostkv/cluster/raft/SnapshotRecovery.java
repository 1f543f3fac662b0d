package io.roostkv.cluster.raft;

import static java.util.Objects.requireNonNull;

import io.roostkv.cluster.topology.Json;
import io.roostkv.server.platform.Disk;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Optional;
import java.util.TreeMap;
import java.util.regex.Matcher;
import org.apache.ratis.io.MD5Hash;
import org.apache.ratis.statemachine.impl.SimpleStateMachineStorage;
import org.apache.ratis.util.MD5FileUtil;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Sorts Raft's snapshots into whole and half-written ones, before Ratis reads them. */
final class SnapshotRecovery {
  /** The index of a log's last entry, or of a snapshot, if there is none. */
  static final long NONE = -1;

  private static final Logger LOG = LoggerFactory.getLogger(SnapshotRecovery.class);

  private final Disk disk;
  private final TreeMap<Long, Path> whole = new TreeMap<>();
  private final TreeMap<Long, Path> broken = new TreeMap<>();

  SnapshotRecovery(Disk disk, Path folder) throws IOException {
    this.disk = disk;
    if (!disk.exists(folder)) {
      undoReplacement(folder);
    }
    for (Path file : disk.list(folder)) {
      Matcher name =
          SimpleStateMachineStorage.SNAPSHOT_REGEX.matcher(String.valueOf(file.getFileName()));
      if (name.matches()) {
        (isWhole(file) ? whole : broken).put(Long.parseLong(name.group(2)), file);
      }
    }
  }

  /** The index of the last entry in the latest whole snapshot. */
  long index() {
    return whole.isEmpty() ? NONE : whole.lastKey();
  }

  /** A broken snapshot that is later than all whole ones. */
  Optional<Path> damaged() {
    return broken.tailMap(index(), false).values().stream().findFirst();
  }

  /** Deletes the broken snapshots, and gives each whole one its MD5 file. */
  void repair() throws IOException {
    for (Path file : broken.values()) {
      LOG.warn("Dropped the half-written snapshot {}", file);
      disk.delete(file);
      disk.delete(MD5FileUtil.getDigestFileForFile(file.toFile()).toPath());
    }
    for (Path file : whole.values()) {
      if (storedDigest(file) == null) {
        MD5FileUtil.saveMD5File(file.toFile(), MD5FileUtil.computeMd5ForFile(file.toFile()));
      }
    }
  }

  /**
   * Restores the snapshots' folder after a crash in the middle of its replacement. Ratis renames
   * the old folder away before it renames the new one into place.
   */
  private void undoReplacement(Path folder) throws IOException {
    String prefix = folder.getFileName() + ".tmp";
    Optional<Path> former =
        disk.list(requireNonNull(folder.getParent())).stream()
            .filter(path -> String.valueOf(path.getFileName()).startsWith(prefix))
            .max(Path::compareTo);
    if (former.isPresent()) {
      disk.move(former.get(), folder);
    } else {
      disk.createFolder(folder);
    }
  }

  /**
   * Whether a snapshot is complete. It needs no MD5 file for that, because JSON that has been cut
   * short never parses.
   */
  private static boolean isWhole(Path file) throws IOException {
    byte[] content = Files.readAllBytes(file);
    try {
      Json.decode(content, TopologyStateMachine.Decision.class);
    } catch (IOException malformed) {
      return false;
    }
    MD5Hash stored = storedDigest(file);
    return stored == null || stored.equals(MD5FileUtil.computeMd5ForFile(file.toFile()));
  }

  private static @Nullable MD5Hash storedDigest(Path file) {
    try {
      return MD5FileUtil.readStoredMd5ForFile(file.toFile());
    } catch (IOException halfWritten) {
      return null;
    }
  }
}
