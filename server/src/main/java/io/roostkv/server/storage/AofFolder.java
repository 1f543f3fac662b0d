package io.roostkv.server.storage;

import static java.util.Objects.requireNonNull;

import io.roostkv.server.platform.Disk;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.function.Predicate;

/**
 * The AOF's files, in Redis 7's layout: a manifest, a base file that holds a snapshot, and
 * increments (Redis's "incr" files) that hold the commands since.
 */
final class AofFolder {
  // A marker file, created when a snapshot is saved while the AOF is off. It tells the next
  // start-up that the snapshot is newer than the AOF.
  private static final String OUTDATED = "outdated";

  private final Disk disk;
  private final Path path;
  private final String name;

  AofFolder(Disk disk, Path path, String name) {
    this.disk = disk;
    this.path = path;
    this.name = name;
  }

  Path path() {
    return path;
  }

  Path fileOf(Manifest.Item item) {
    return path.resolve(item.name());
  }

  boolean hasManifest() {
    return disk.exists(manifestFile());
  }

  /** Reads the manifest, or returns an empty one if the file does not exist. */
  Manifest manifest() throws IOException {
    return hasManifest() ? Manifest.read(disk, manifestFile()) : new Manifest(List.of());
  }

  void publish(Manifest manifest) throws IOException {
    manifest.write(disk, manifestFile());
  }

  Manifest.Item next(Manifest manifest, boolean isBase) {
    return manifest.next(name, isBase);
  }

  /** Creates an empty increment, in place of any that a crash has left unlisted. */
  AofWriter create(Manifest.Item increment) throws IOException {
    disk.delete(fileOf(increment));
    var writer = new AofWriter(disk.append(fileOf(increment)), 0);
    try {
      disk.syncFolder(path);
      return writer;
    } catch (IOException e) {
      writer.close();
      throw e;
    }
  }

  long sizeOf(List<Manifest.Item> items) throws IOException {
    long bytes = 0;
    for (Manifest.Item item : items) {
      bytes += disk.size(fileOf(item));
    }
    return bytes;
  }

  void delete(List<Manifest.Item> items) throws IOException {
    for (Manifest.Item item : items) {
      disk.delete(fileOf(item));
    }
  }

  /**
   * Syncs the manifest so that it survives a power cut, then deletes the files that a crash or an
   * error has left behind: those that the manifest has superseded, and those of a rewrite that
   * never finished.
   */
  Manifest cleanUp() throws IOException {
    disk.createFolder(path);
    disk.syncFolder(path);
    disk.syncFolder(requireNonNull(path.getParent()));
    AtomicFiles.removeLeftovers(disk, path);
    Manifest manifest = manifest();
    if (!manifest.items().isEmpty()) {
      delete(List.of(next(manifest, true), next(manifest, false)));
    }
    Predicate<String> superseded = manifest.superseded(name);
    for (Path file : disk.list(path)) {
      if (superseded.test(String.valueOf(file.getFileName()))) {
        disk.delete(file);
      }
    }
    return manifest;
  }

  boolean isOutdated() {
    return hasManifest() && disk.exists(path.resolve(OUTDATED));
  }

  void setOutdated(boolean outdated) throws IOException {
    if (outdated) {
      AtomicFiles.replace(disk, path.resolve(OUTDATED), empty -> {});
    } else if (disk.exists(path.resolve(OUTDATED))) {
      disk.delete(path.resolve(OUTDATED));
      disk.syncFolder(path);
    }
  }

  private Path manifestFile() {
    return path.resolve(name + ".manifest");
  }
}
