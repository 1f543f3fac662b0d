package io.roostkv.loadgen.bench;

import java.nio.file.Path;

/**
 * A server to measure: its name, and how to start it.
 *
 * @param command a shell command that runs it in the foreground, on 127.0.0.1 at {@link #PORT}
 * @param mayFail whether the benchmark continues without this server when it fails a workload, for
 *     example because it lacks a command
 */
public record ServerSpec(String name, String command, boolean mayFail) {
  public static final String PORT = "{port}";

  public ServerSpec {
    if (!command.contains(PORT)) {
      throw new IllegalArgumentException(
          "the command for " + name + " must have " + PORT + " where its port goes");
    }
  }

  public static ServerSpec redis() {
    return new ServerSpec(
        "redis",
        "redis-server --bind 127.0.0.1 --port " + PORT + " --save '' --appendonly no",
        false);
  }

  public static ServerSpec roost(String name, Path launcher, String flags) {
    String quoted = "'" + launcher.toString().replace("'", "'\\''") + "'";
    return new ServerSpec(
        name, (quoted + " server --port " + PORT + " --metrics-port 0 " + flags).strip(), false);
  }
}
