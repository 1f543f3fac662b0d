package io.roostkv.testing;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.stream.Stream;

/**
 * The installed redis-server, on a free loopback port. It runs in a folder of its own, since a
 * replica writes a snapshot even when saving is off, and the next server would load that.
 */
public final class RealRedis implements AutoCloseable {
  private final int port = Program.freePort();
  private final Path folder;
  private final Program program;

  /** Starts one that saves nothing, unless {@code options} say otherwise. */
  public RealRedis(String... options) {
    this(Program.installed("redis-server"), List.of(options));
  }

  /** Starts the newest {@code redis} or {@code valkey}. */
  public static RealRedis newest(String name, String... options) {
    return new RealRedis(newestProgram(name), List.of(options));
  }

  /** The path of the newest such server, in the folder that the variable PEERS names. */
  public static String newestProgram(String name) {
    Path program =
        Path.of(
            System.getenv().getOrDefault("PEERS", ""), name + "-server", "bin", name + "-server");
    Program.require(Files.isExecutable(program), "PEERS does not name a folder with " + program);
    return program.toAbsolutePath().toString();
  }

  private RealRedis(String executable, List<String> options) {
    var command = new ArrayList<>(List.of(executable, "--bind", "127.0.0.1"));
    command.addAll(List.of("--port", Integer.toString(port), "--save", ""));
    command.addAll(options);
    try {
      folder = Files.createTempDirectory("roost-test-redis");
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    program = new Program(new ProcessBuilder(command).directory(folder.toFile()));
    program.awaitOutput("Ready to accept connections");
  }

  public int port() {
    return port;
  }

  @Override
  public void close() {
    program.close();
    try (Stream<Path> files = Files.exists(folder) ? Files.walk(folder) : Stream.empty()) {
      for (Path file : files.sorted(Comparator.reverseOrder()).toList()) {
        Files.delete(file);
      }
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
