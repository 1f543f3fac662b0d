package io.roostkv.server.storage;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.US_ASCII;
import static java.util.Objects.requireNonNull;

import io.roostkv.server.cluster.StoredCopy;
import io.roostkv.server.platform.AtomicFiles;
import io.roostkv.server.platform.Disk;
import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import java.util.function.Predicate;

/**
 * The AOF's files, in Redis 7's layout: a manifest, a base file that holds a snapshot, and
 * increments (Redis's "incr" files) that hold the commands since.
 */
record AofFolder(Disk disk, Path path, String name) {
  /**
   * A file that tells the next start-up something about the AOF. It records where the AOF ended
   * when the mark was set. Marks in formats 1 to 3 of the data folder are empty files.
   */
  enum Mark {
    /** A snapshot has been saved with writes that the AOF lacks. */
    OUTDATED("outdated"),
    /** The user has had the snapshot loaded instead, as is done to restore a backup. */
    PASSED_OVER("passed-over");

    private final String fileName;

    Mark(String fileName) {
      this.fileName = fileName;
    }
  }

  private static final int TAIL_BYTES = 64;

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
  Disk.Output create(Manifest.Item increment) throws IOException {
    disk.delete(fileOf(increment));
    Disk.Output file = disk.append(fileOf(increment));
    try {
      disk.syncFolder(path);
      return file;
    } catch (IOException e) {
      file.close();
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

  boolean has(Mark mark) {
    return hasManifest() && disk.exists(path.resolve(mark.fileName));
  }

  void set(Mark mark) throws IOException {
    ByteBuffer end = ByteBuffer.wrap(end().getBytes(US_ASCII));
    AtomicFiles.replace(disk, path.resolve(mark.fileName), file -> file.writeAll(end));
  }

  void clearMarks() throws IOException {
    for (Mark mark : Mark.values()) {
      if (disk.exists(path.resolve(mark.fileName))) {
        disk.delete(path.resolve(mark.fileName));
        disk.syncFolder(path);
      }
    }
  }

  /**
   * Whether the AOF still ends where it did when it was marked. The result is empty for a mark that
   * records no position.
   */
  Optional<Boolean> endsAsAt(Mark mark) throws IOException {
    String marked = tailOf(path.resolve(mark.fileName));
    return marked.isEmpty() ? Optional.empty() : Optional.of(marked.equals(end()));
  }

  /**
   * Looks at the last file that is not empty. Roost ends each write to an increment with a checksum
   * line, and puts its version in the header of a base.
   */
  boolean wasLastWrittenByRoost() throws IOException {
    List<Manifest.Item> items = manifest().items();
    for (int i = items.size() - 1; i >= 0; i--) {
      Path file = fileOf(items.get(i));
      if (disk.size(file) > 0) {
        return items.get(i).isBase()
            ? SnapshotHeader.read(disk, file).isByRoost()
            : tailOf(file).matches("(?s).*" + AofWriter.SEAL + "\\d+:\\p{XDigit}+\r\n");
      }
    }
    return false;
  }

  /** Identifies the AOF by where it ends, and by the run that wrote its base. */
  StoredCopy storedCopy() throws IOException {
    List<Manifest.Item> items = manifest().items();
    if (items.isEmpty()) {
      return new StoredCopy(StoredCopy.Kind.AOF, 0, 0, null);
    }
    Manifest.Item last = items.get(items.size() - 1);
    return new StoredCopy(
        StoredCopy.Kind.AOF,
        last.sequence(),
        sizeOf(List.of(last)),
        SnapshotHeader.read(disk, fileOf(items.get(0))).runId().orElse(null));
  }

  private String end() throws IOException {
    StoredCopy copy = storedCopy();
    return "seq " + copy.id() + " bytes " + copy.bytes() + "\n";
  }

  private String tailOf(Path file) throws IOException {
    try (InputStream in = disk.read(file)) {
      in.skipNBytes(Math.max(0, disk.size(file) - TAIL_BYTES));
      return new String(in.readNBytes(TAIL_BYTES), ISO_8859_1);
    }
  }

  private Path manifestFile() {
    return path.resolve(name + ".manifest");
  }
}
