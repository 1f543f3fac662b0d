package io.roostkv.testing;

import java.util.ArrayList;
import java.util.List;

/** The installed redis-server, on a free loopback port. */
public final class RealRedis implements AutoCloseable {
  private final int port = Program.freePort();
  private final Program program;

  /** Starts one that saves nothing, unless {@code options} say otherwise. */
  public RealRedis(String... options) {
    var command =
        new ArrayList<>(List.of(Program.installed("redis-server"), "--bind", "127.0.0.1"));
    command.addAll(List.of("--port", Integer.toString(port), "--save", ""));
    command.addAll(List.of(options));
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
