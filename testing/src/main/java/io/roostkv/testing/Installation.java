package io.roostkv.testing;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.util.stream.Stream;

/** The launcher with one module's jars, laid out as in the archive. */
public final class Installation {
  private Installation() {}

  /** Installs the module that is being tested in {@code folder}, and returns the launcher. */
  public static Path in(Path folder) {
    Path jar = Path.of("target", "roost-" + Path.of("").toAbsolutePath().getFileName() + ".jar");
    try (Stream<Path> libraries = Files.list(Path.of("target/lib"))) {
      for (Path each : Stream.concat(Stream.of(jar), libraries).toList()) {
        copy(each, folder.resolve("lib"));
      }
      return copy(Program.ROOT.resolve("bin/roost"), folder.resolve("bin"));
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  /** The clone's launcher, unless the module's tests ask for an installation of their own. */
  static Path launcher() {
    return Boolean.getBoolean("test.installs")
        ? Shared.LAUNCHER
        : Program.ROOT.resolve("bin/roost");
  }

  private static Path copy(Path file, Path folder) throws IOException {
    return Files.copy(
        file,
        Files.createDirectories(folder).resolve(file.getFileName()),
        StandardCopyOption.COPY_ATTRIBUTES,
        StandardCopyOption.REPLACE_EXISTING);
  }

  private static final class Shared {
    static final Path LAUNCHER = in(Path.of("target/installed").toAbsolutePath());
  }
}
