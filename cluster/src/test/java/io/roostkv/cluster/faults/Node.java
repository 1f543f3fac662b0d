package io.roostkv.cluster.faults;

import static java.nio.file.StandardOpenOption.APPEND;
import static java.nio.file.StandardOpenOption.CREATE;

import io.roostkv.testing.Program;
import io.roostkv.testing.Reply;
import io.roostkv.testing.RespSocket;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** A server process, which keeps its ports, its folder and one log across restarts. */
final class Node implements AutoCloseable {
  private static final Duration TIMEOUT = Duration.ofSeconds(5);

  private final int port = Program.freePort();
  private final int clusterPort = Program.freePort();
  private final Path folder;
  private final Path log;
  private final Function<Node, List<String>> command;
  private @Nullable Program program;

  Node(Path parent, Function<Node, List<String>> command) throws IOException {
    this.folder = Files.createDirectories(parent.resolve(Integer.toString(port)));
    this.log = parent.resolve(port + ".log");
    this.command = command;
  }

  int port() {
    return port;
  }

  int clusterPort() {
    return clusterPort;
  }

  Path folder() {
    return folder;
  }

  String address() {
    return "127.0.0.1:" + port;
  }

  /** Starts the process, without waiting until it listens. */
  void start() {
    program = new Program(new ProcessBuilder(command.apply(this)));
  }

  void kill() {
    stop("KILL");
  }

  void terminate() {
    stop("TERM");
  }

  void freeze() {
    signal("STOP");
  }

  void thaw() {
    signal("CONT");
  }

  /** Writes a line to the process's input, and waits until the process has printed it. */
  void tell(String line) {
    program.type(line + "\n");
    program.awaitOutput("\\Q" + line + "\\E\\R");
  }

  /** Fails if the process has ended by itself, which no fault excuses. */
  void checkAlive() {
    if (ProcessHandle.of(program.pid()).isEmpty()) {
      throw new AssertionError(this + " has exited:\n" + program.output());
    }
  }

  /**
   * Sends a command on a new connection.
   *
   * @throws UncheckedIOException if no reply comes
   */
  Reply call(String... words) {
    try (RespSocket connection = Connections.open(port, TIMEOUT)) {
      return connection.call(words);
    }
  }

  /** Whether the reply to a command, such as INFO, has all these lines. False if none comes. */
  boolean reports(List<String> lines, String... words) {
    try {
      return call(words).toString().lines().toList().containsAll(lines);
    } catch (UncheckedIOException e) {
      return false;
    }
  }

  @Override
  public void close() {
    if (program != null) {
      release("the end of the round");
    }
  }

  @Override
  public String toString() {
    return "node " + port;
  }

  private void signal(String name) {
    checkAlive();
    program.signal(name);
  }

  private void stop(String signal) {
    signal(signal);
    release("SIG" + signal + ", exit status " + program.await().status());
  }

  private void release(String reason) {
    try (Program ended = program) {
      program = null;
      Files.writeString(log, ended.output() + "--- " + reason + "\n", CREATE, APPEND);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
