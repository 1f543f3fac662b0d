package io.roostkv.cluster.faults;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.stream.Stream;

/** The content of each file under a folder at one instant, which a crash may then edit. */
record FolderImage(Path folder, Map<Path, ByteBuffer> files) {
  /** Ratis may be writing meanwhile, so this reads until it has seen the same twice in a row. */
  static FolderImage of(Path folder) {
    Optional<Map<Path, ByteBuffer>> last = Optional.empty();
    while (true) {
      Optional<Map<Path, ByteBuffer>> next = read(folder);
      if (next.isPresent() && next.equals(last)) {
        return new FolderImage(folder, next.get());
      }
      last = next;
    }
  }

  /** Makes these the folder's only files. */
  void restore() {
    try {
      for (Path file : filesUnder(folder)) {
        Files.delete(file);
      }
      for (Map.Entry<Path, ByteBuffer> file : files.entrySet()) {
        Files.createDirectories(file.getKey().getParent());
        var bytes = new byte[file.getValue().remaining()];
        file.getValue().get(0, bytes);
        Files.write(file.getKey(), bytes);
      }
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  /** Empty if a file has vanished during the read. */
  private static Optional<Map<Path, ByteBuffer>> read(Path folder) {
    var files = new TreeMap<Path, ByteBuffer>();
    try {
      for (Path file : filesUnder(folder)) {
        files.put(file, ByteBuffer.wrap(Files.readAllBytes(file)));
      }
      return Optional.of(files);
    } catch (IOException e) {
      if (e instanceof NoSuchFileException && Files.exists(folder)) {
        return Optional.empty();
      }
      throw new UncheckedIOException(e);
    }
  }

  static List<Path> filesUnder(Path folder) throws IOException {
    try (Stream<Path> paths = Files.walk(folder)) {
      return paths.filter(Files::isRegularFile).toList();
    } catch (UncheckedIOException e) {
      throw e.getCause();
    }
  }
}
