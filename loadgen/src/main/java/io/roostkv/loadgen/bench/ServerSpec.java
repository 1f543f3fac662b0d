package io.roostkv.loadgen.bench;

import java.nio.file.Path;

/**
 * A server to measure: its name, and how to start it.
 *
 * @param command a shell command that runs it in the foreground, on 127.0.0.1 at {@link #PORT}
 */
public record ServerSpec(String name, String command, Role role) {
  public static final String PORT = "{port}";
  public static final String REDIS = "redis";

  /** What a server is to the comparison. */
  public enum Role {
    /** Roost, or a variant of it. */
    ROOST,
    /** The peer that is always there, and that rates are multiples of. */
    BASELINE,
    PEER,
    /** A model of how fast a server could be. It knows only GET and SET of small values. */
    YARDSTICK;

    public boolean isPeer() {
      return this == BASELINE || this == PEER;
    }

    /** Whether it may fail a workload without failing the benchmark, as when it lacks a command. */
    boolean mayFail() {
      return this == PEER || this == YARDSTICK;
    }
  }

  public ServerSpec {
    if (!command.contains(PORT)) {
      throw new IllegalArgumentException(
          "the command for " + name + " must have " + PORT + " where its port goes");
    }
  }

  public static ServerSpec redis() {
    return peer(
        REDIS, "redis-server --bind 127.0.0.1 --port " + PORT + " --save '' --appendonly no");
  }

  public static ServerSpec peer(String name, String command) {
    return new ServerSpec(name, command, name.equals(REDIS) ? Role.BASELINE : Role.PEER);
  }

  public static ServerSpec roost(String name, Path launcher, String flags) {
    String quoted = "'" + launcher.toString().replace("'", "'\\''") + "'";
    String command = quoted + " server --port " + PORT + " --metrics-port 0 --save '' " + flags;
    return new ServerSpec(name, command.strip(), Role.ROOST);
  }

  public boolean isRoost() {
    return role == Role.ROOST;
  }

  ServerSpec withFlags(String flags) {
    return new ServerSpec(name, command + " " + flags, role);
  }
}
