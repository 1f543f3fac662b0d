package io.roostkv.server.storage;

import static java.util.Objects.requireNonNull;

import java.io.Closeable;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.DirectoryStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.StandardOpenOption;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;

/** The folder that a server keeps its data in, which no other Roost may use meanwhile. */
final class Folder implements Closeable {
  // On POSIX, closing any channel to a file drops this process's lock on it. So open each once.
  private static final Set<Path> HELD = ConcurrentHashMap.newKeySet();
  private static final String TEMPORARY = "roost-temp-";

  /** Fills a file. */
  interface Content {
    void writeTo(FileChannel file) throws IOException;
  }

  private final Path path;
  private final FileChannel lockFile;

  private Folder(Path path, FileChannel lockFile) {
    this.path = path;
    this.lockFile = lockFile;
  }

  static Folder open(Path named) throws IOException {
    if (Files.isRegularFile(named)) {
      throw new IOException(named + " is not a folder");
    }
    Path path = (Files.isDirectory(named) ? named : Files.createDirectories(named)).toRealPath();
    var inUse = new IOException(path + " is in use by another server");
    if (!HELD.add(path)) {
      throw inUse;
    }
    FileChannel lockFile = null;
    try {
      lockFile =
          FileChannel.open(
              path.resolve("roost.lock"), StandardOpenOption.CREATE, StandardOpenOption.WRITE);
      if (lockFile.tryLock() == null) {
        throw inUse;
      }
      removeLeftovers(path);
      return new Folder(path, lockFile);
    } catch (IOException e) {
      if (lockFile != null) {
        lockFile.close();
      }
      HELD.remove(path);
      throw e;
    }
  }

  /** Puts a new file in place whole or not at all, so that it survives a power cut. */
  static void replace(Path file, Content content) throws IOException {
    Path folder = requireNonNull(file.getParent());
    Path temporary = Files.createTempFile(folder, TEMPORARY, "");
    try {
      try (FileChannel channel = FileChannel.open(temporary, StandardOpenOption.WRITE)) {
        content.writeTo(channel);
        channel.force(true);
      }
      Files.move(temporary, file, StandardCopyOption.ATOMIC_MOVE);
      sync(folder);
    } finally {
      Files.deleteIfExists(temporary);
    }
  }

  static void sync(Path folder) throws IOException {
    try (FileChannel channel = FileChannel.open(folder)) {
      channel.force(true);
    }
  }

  static void writeAll(FileChannel file, ByteBuffer bytes) throws IOException {
    while (bytes.hasRemaining()) {
      file.write(bytes);
    }
  }

  /** Deletes what a crash has left half written. */
  static void removeLeftovers(Path folder) throws IOException {
    try (DirectoryStream<Path> leftovers = Files.newDirectoryStream(folder, TEMPORARY + "*")) {
      for (Path leftover : leftovers) {
        Files.delete(leftover);
      }
    }
  }

  Path resolve(String name) {
    return path.resolve(name);
  }

  @Override
  public void close() throws IOException {
    lockFile.close();
    HELD.remove(path);
  }
}
