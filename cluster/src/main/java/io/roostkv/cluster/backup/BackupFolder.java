package io.roostkv.cluster.backup;

import static io.roostkv.cluster.topology.RefusedException.refuseIf;

import io.roostkv.cluster.topology.Json;
import io.roostkv.server.platform.Disk;
import io.roostkv.server.platform.Environment;
import java.io.Closeable;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.time.InstantSource;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;

/** The folder that a backup is being written to. Unless that is committed, closing empties it. */
final class BackupFolder implements Closeable {
  private final Disk disk = Environment.system(InstantSource.system()).disk();
  private final Path folder;
  private final Closeable claim;
  private final Queue<Path> uncommitted = new ConcurrentLinkedQueue<>();

  /** Takes a new or empty folder, and makes it private. */
  BackupFolder(Path folder) throws IOException {
    this.folder = folder;
    refuseIf(disk.exists(folder) && !Files.isDirectory(folder), folder + " is not a folder");
    disk.createFolder(folder);
    refuseIf(
        !disk.list(folder).isEmpty(),
        folder + " is not empty. Each backup needs a folder of its own");
    if (folder.getFileSystem().supportedFileAttributeViews().contains("posix")) {
      Files.setPosixFilePermissions(folder, PosixFilePermissions.fromString("rwx------"));
    }
    // Of two backups that have both found the folder empty, only one can create this.
    Path marker = Files.createFile(folder.resolve("incomplete"));
    claim = () -> disk.delete(marker);
  }

  Disk disk() {
    return disk;
  }

  Path newShardFile(int index) {
    return newFile("shard-" + (index + 1) + ".rdb");
  }

  /** Makes the files, which are on the disk by now, a backup. */
  void commit(Manifest manifest) throws IOException {
    Path draft = newFile(Manifest.FILE_NAME + ".tmp");
    try (Disk.Output output = disk.append(draft)) {
      output.writeAll(ByteBuffer.wrap(Json.encode(manifest)));
      output.sync();
    }
    disk.syncFolder(folder);
    disk.move(draft, folder.resolve(Manifest.FILE_NAME));
    uncommitted.clear();
    disk.syncFolder(folder);
  }

  @Override
  public void close() throws IOException {
    try (claim) {
      for (Path file : uncommitted) {
        disk.delete(file);
      }
    }
  }

  private Path newFile(String name) {
    Path file = folder.resolve(name);
    uncommitted.add(file);
    return file;
  }
}
