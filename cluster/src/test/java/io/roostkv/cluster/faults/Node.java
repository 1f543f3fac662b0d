package io.roostkv.cluster.faults;

import io.roostkv.testing.Program;
import io.roostkv.testing.Reply;
import io.roostkv.testing.RespSocket;
import io.roostkv.testing.Threads;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;

/** A server, which keeps its ports, its folder and one log across restarts. */
abstract class Node implements AutoCloseable {
  private static final Duration TIMEOUT = Duration.ofSeconds(5);

  private final int port = Program.freePort();
  private final int clusterPort = Program.freePort();
  private final Path folder;

  Node(Path parent) throws IOException {
    folder = Files.createDirectories(parent.resolve(Integer.toString(port)));
  }

  /** Runs an action for each node on a thread of its own, and waits for all. */
  static <T extends Node> void onAllAtOnce(List<T> nodes, Consumer<T> action) {
    CompletableFuture.allOf(
            nodes.stream()
                .map(node -> CompletableFuture.runAsync(() -> action.accept(node), Threads.OWN))
                .toArray(CompletableFuture<?>[]::new))
        .join();
  }

  /** Starts the server, without waiting until it listens. */
  abstract void start();

  /** Does what SIGKILL does, and waits until the server has ended. */
  abstract void kill();

  /** Does what SIGTERM does, and waits until the server has ended. */
  abstract void terminate();

  /** Drops what this node sends to these ports and gets from them, and heals its other links. */
  abstract void cut(Set<Integer> ports);

  /** Fails if the server has ended by itself, which no fault excuses. */
  abstract void checkAlive();

  /** Kills the server if it is running. */
  @Override
  public abstract void close();

  final int port() {
    return port;
  }

  final int clusterPort() {
    return clusterPort;
  }

  final Path folder() {
    return folder;
  }

  final String address() {
    return "127.0.0.1:" + port;
  }

  /**
   * Sends a command on a new connection.
   *
   * @throws UncheckedIOException if no reply comes
   */
  final Reply call(String... words) {
    try (RespSocket connection = Connections.open(port, TIMEOUT)) {
      return connection.call(words);
    }
  }

  /** Whether the reply to a command, such as INFO, has all these lines. False if none comes. */
  final boolean reports(List<String> lines, String... words) {
    try {
      return call(words).toString().lines().toList().containsAll(lines);
    } catch (UncheckedIOException e) {
      return false;
    }
  }

  @Override
  public final String toString() {
    return "node " + port;
  }
}
