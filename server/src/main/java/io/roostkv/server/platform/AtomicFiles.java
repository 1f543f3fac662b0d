package io.roostkv.server.platform;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Path;

/** Replaces a file atomically, even if the power is cut. */
public final class AtomicFiles {
  private static final String TEMPORARY = "roost-temp-";

  /** Fills a file. */
  public interface Content {
    void writeTo(Disk.Output file) throws IOException;
  }

  private AtomicFiles() {}

  /**
   * Writes a temporary file, syncs it and renames it over {@code file}. If only the final sync of
   * the folder fails, the new file is in place but may not survive a power cut.
   */
  public static void replace(Disk disk, Path file, Content content) throws IOException {
    Path temporary = file.resolveSibling(TEMPORARY + file.getFileName());
    disk.delete(temporary);
    try {
      try (Disk.Output output = disk.append(temporary)) {
        content.writeTo(output);
        output.sync();
      }
      disk.move(temporary, file);
    } finally {
      disk.delete(temporary);
    }
    disk.syncFolder(requireNonNull(file.getParent()));
  }

  /** Replaces a file with these bytes, in the same way. */
  public static void replace(Disk disk, Path file, byte[] content) throws IOException {
    replace(disk, file, output -> output.writeAll(ByteBuffer.wrap(content)));
  }

  /** Deletes what a crash has left half written. */
  public static void removeLeftovers(Disk disk, Path folder) throws IOException {
    for (Path file : disk.list(folder)) {
      if (String.valueOf(file.getFileName()).startsWith(TEMPORARY)) {
        disk.delete(file);
      }
    }
  }
}
