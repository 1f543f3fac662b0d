package io.roostkv.testing;

import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;

/** The installed redis-server, on a free loopback port. */
public final class RealRedis implements AutoCloseable {
  private final int port = Program.freePort();
  private final Program program;

  /** Starts one that saves nothing, unless {@code options} say otherwise. */
  public RealRedis(String... options) {
    this(Program.installed("redis-server"), List.of(options));
  }

  /**
   * Starts the newest {@code redis} or {@code valkey}, from the folder that the variable PEERS
   * names.
   */
  public static RealRedis newest(String name, String... options) {
    Path program =
        Path.of(
            System.getenv().getOrDefault("PEERS", ""), name + "-server", "bin", name + "-server");
    Program.require(Files.isExecutable(program), "PEERS does not name a folder with " + program);
    return new RealRedis(program.toString(), List.of(options));
  }

  private RealRedis(String executable, List<String> options) {
    var command = new ArrayList<>(List.of(executable, "--bind", "127.0.0.1"));
    command.addAll(List.of("--port", Integer.toString(port), "--save", ""));
    command.addAll(options);
    program = new Program(new ProcessBuilder(command));
    program.awaitOutput("Ready to accept connections");
  }

  public int port() {
    return port;
  }

  @Override
  public void close() {
    program.close();
  }
}
