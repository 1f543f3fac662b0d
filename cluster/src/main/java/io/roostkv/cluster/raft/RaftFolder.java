package io.roostkv.cluster.raft;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.roostkv.cluster.topology.Topology;
import io.roostkv.server.platform.Disk;
import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import java.util.stream.Stream;
import org.apache.ratis.conf.RaftProperties;
import org.apache.ratis.server.RaftServerConfigKeys;

/**
 * Makes Ratis's files survive a power cut. Ratis syncs what it writes to its log and its term and
 * vote, but never a folder, and not a snapshot that it is sent.
 *
 * <pre>
 * root/GROUP/current/  raft-meta (the term and the vote), raft-meta.conf (the voters), the log
 * root/GROUP/sm/       snapshots, each with an MD5 file
 * root/GROUP/tmp/      a snapshot that is arriving, in a folder that then replaces sm
 * </pre>
 *
 * <p>Invariant: nothing that depends on a new name in these folders leaves the node before {@link
 * #syncLog} or {@link #syncAll} has returned. Thread-safe.
 */
final class RaftFolder {
  private static final String META = "raft-meta";

  private final Disk disk;
  private final Path root;
  private final UUID groupId;
  private final Path group;
  private final Path log;
  private final Path snapshots;

  @GuardedBy("this")
  private Map<String, String> syncedLog = Map.of();

  RaftFolder(Disk disk, Path root, Topology cluster) {
    this.disk = disk;
    this.root = root;
    // Ratis refuses the messages of any other group, and so those of an earlier generation's
    // voters.
    String generation = cluster.generation() == 0 ? "" : "/" + cluster.generation();
    groupId = UUID.nameUUIDFromBytes((cluster.id() + generation).getBytes(UTF_8));
    group = root.resolve(groupId.toString());
    log = group.resolve("current");
    snapshots = group.resolve("sm");
  }

  Path root() {
    return root;
  }

  UUID groupId() {
    return groupId;
  }

  void create() throws IOException {
    disk.createFolder(group);
  }

  /**
   * Removes what a power cut has left half written. Ratis must not be running.
   *
   * @param hasVoted whether other voters rely on what this folder holds
   * @throws IOException if anything else is damaged or missing
   */
  void recover(boolean hasVoted) throws IOException {
    if (!disk.exists(group)) {
      checkNotMisplaced();
    }
    if (disk.exists(log.resolve(META))) {
      var savedSnapshots = new SnapshotRecovery(disk, snapshots);
      var savedLog = new LogRecovery(disk, log);
      savedLog.checkContinues(savedSnapshots.index(), savedSnapshots.damaged());
      savedSnapshots.repair();
      savedLog.repair(savedSnapshots.index());
      syncAll();
    } else if (hasVoted) {
      throw damaged(log.resolve(META), "it is missing, so this voter has forgotten its votes");
    }
  }

  /**
   * Syncs the folder of the log, the term and the vote, if a file has been put there since the last
   * time.
   */
  synchronized void syncLog() throws IOException {
    var state = new HashMap<String, String>();
    for (Path file : disk.list(log)) {
      String name = String.valueOf(file.getFileName());
      // These two keep their names when they are replaced.
      boolean isReplaced = name.equals(META) || name.equals(META + ".conf");
      state.put(name, isReplaced ? Files.readString(file, ISO_8859_1) : "");
    }
    if (!state.equals(syncedLog)) {
      disk.syncFolder(log);
      syncedLog = state;
    }
  }

  void syncAll() throws IOException {
    syncLog();
    for (Path folder : List.of(snapshots, group, root, requireNonNull(root.getParent()))) {
      disk.syncFolder(folder);
    }
  }

  /** Syncs a snapshot that has arrived, before it replaces the older ones and the log. */
  void syncArrivals() throws IOException {
    Path arrivals = group.resolve("tmp");
    if (!disk.exists(arrivals)) {
      return;
    }
    try (Stream<Path> paths = Files.walk(arrivals)) {
      for (Path path : paths.toList()) {
        if (Files.isDirectory(path)) {
          disk.syncFolder(path);
        } else {
          try (Disk.Output file = disk.append(path)) {
            file.sync();
          }
        }
      }
    }
  }

  /** The error that stops a start. */
  static IOException damaged(Path file, String how) {
    return new IOException(
        "Raft's file "
            + file
            + " is damaged: "
            + how
            + ". Remove this node from the cluster and add it again with a new dir. Its keys are intact, and this dir opens without cluster-enabled");
  }

  /**
   * Fails if Raft's files are where Ratis's own parsing of the path would put them. By default
   * Ratis splits a path at commas and expands ${...} in it.
   */
  private void checkNotMisplaced() throws IOException {
    var asText = new RaftProperties();
    RaftServerConfigKeys.setStorageDir(asText, List.of(root.toFile()));
    for (File piece : RaftServerConfigKeys.storageDir(asText)) {
      Path misplaced = piece.toPath().toAbsolutePath().resolve(groupId.toString());
      if (disk.exists(misplaced)) {
        throw new IOException(
            "Raft's files are outside dir. Create the folder "
                + root
                + ", move the folder "
                + misplaced
                + " into it, and start again");
      }
    }
  }
}
