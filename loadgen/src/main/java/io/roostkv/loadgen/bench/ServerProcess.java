package io.roostkv.loadgen.bench;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.US_ASCII;

import io.roostkv.client.Connection;
import io.roostkv.client.Endpoint;
import io.roostkv.client.Reply;
import io.roostkv.client.RoostException;
import io.roostkv.loadgen.drive.RunFailure;
import io.roostkv.server.tools.Toolkit;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.locks.LockSupport;
import java.util.function.BooleanSupplier;
import java.util.stream.Stream;
import org.apache.commons.io.file.PathUtils;
import org.jspecify.annotations.Nullable;

/**
 * A running server, started from a {@link ServerSpec}. The process is killed on {@link #close}, or
 * when the benchmark is interrupted.
 */
final class ServerProcess implements AutoCloseable {
  static final String HOST = "127.0.0.1";
  static final Duration TIMEOUT = Duration.ofSeconds(60);

  private static final Duration PATIENCE = Duration.ofMinutes(2);
  private static final long AWAIT_POLL_NANOS = 20_000_000;
  private static final long POLL_NANOS = 2_000_000;
  private static final int MAX_QUOTED_CHARS = 300;

  private final ServerSpec spec;
  private final int port;
  private final Path folder;
  private final Process process;
  private final Thread onSignal = new Thread(this::end);
  private double startMillis;
  private @Nullable Connection control;

  private ServerProcess(ServerSpec spec, CpuAffinity cores, String javaOptions) throws IOException {
    this.spec = spec;
    port = freePort();
    // An empty folder, so that no server finds a snapshot to load.
    folder = Files.createTempDirectory("roost-bench");
    var command = new ArrayList<>(cores.commandPrefix());
    command.addAll(
        List.of("sh", "-c", "exec " + spec.command().replace(ServerSpec.PORT, "" + port)));
    var builder =
        new ProcessBuilder(command)
            .directory(folder.toFile())
            .redirectErrorStream(true)
            .redirectOutput(outputFile().toFile());
    // Settings from the environment could point Roost at real data, and would go unreported.
    builder.environment().keySet().removeIf(name -> name.startsWith("ROOST_"));
    builder.environment().merge("JAVA_OPTS", javaOptions, (given, added) -> given + " " + added);
    process = builder.start();
    Runtime.getRuntime().addShutdownHook(onSignal);
  }

  /** Starts a server, and returns once it has answered a PING. */
  static ServerProcess start(ServerSpec spec, CpuAffinity cores, String javaOptions) {
    long startNanos = System.nanoTime();
    ServerProcess server;
    try {
      server = new ServerProcess(spec, cores, javaOptions);
    } catch (IOException e) {
      throw new RunFailure("cannot start " + spec.name() + ": " + e.getMessage());
    }
    while (!server.answers()) {
      if (!server.process.isAlive() || System.nanoTime() - startNanos > TIMEOUT.toNanos()) {
        String output = server.outputTail();
        server.close();
        throw new RunFailure(spec.name() + " did not start to answer: " + output);
      }
      LockSupport.parkNanos(POLL_NANOS);
    }
    server.startMillis = (double) (System.nanoTime() - startNanos) / 1e6;
    return server;
  }

  ServerSpec spec() {
    return spec;
  }

  /** The time from the launch to the first reply. */
  double startMillis() {
    return startMillis;
  }

  /** The resident memory (RSS) of the process and all its descendants. */
  long residentBytes() {
    return processTree().mapToLong(each -> Toolkit.residentBytes(each).orElse(0)).sum();
  }

  CpuTime cpuTime() {
    return CpuTime.of(processTree().toList());
  }

  long pid() {
    return process.pid();
  }

  int port() {
    return port;
  }

  Endpoint endpoint() {
    return Endpoint.at(HOST, port).withTimeout(TIMEOUT);
  }

  /** Sends a command that is not part of any load, and returns its reply, even an error. */
  Reply ask(Object... command) {
    if (control == null) {
      control = Connection.open(endpoint());
    }
    return control.call(command);
  }

  /** Like {@link #ask}, but throws an error reply. */
  Reply call(Object... command) {
    return ask(command).orThrow();
  }

  Info info(String section) {
    return Info.of(call("INFO", section));
  }

  Optional<String> version() {
    try {
      Info info = info("server");
      return Stream.of("roost", "valkey", "redis")
          .flatMap(
              product ->
                  info.find(product + "_version").map(number -> product + " " + number).stream())
          .findFirst();
    } catch (RoostException | IllegalStateException e) {
      return Optional.empty();
    }
  }

  /** Polls until the condition holds. {@code what} completes "the server did not". */
  void await(String what, BooleanSupplier condition) {
    long startNanos = System.nanoTime();
    while (!condition.getAsBoolean()) {
      if (System.nanoTime() - startNanos > PATIENCE.toNanos()) {
        throw new RunFailure(
            spec.name() + " did not " + what + " in " + PATIENCE.toMinutes() + " minutes");
      }
      LockSupport.parkNanos(AWAIT_POLL_NANOS);
    }
  }

  /** Waits for any snapshot or AOF rewrite to end. */
  void awaitPersistence() {
    await(
        "finish writing its files",
        () -> {
          Info info = info("persistence");
          return info.number("rdb_bgsave_in_progress") == 0
              && info.number("aof_rewrite_in_progress") == 0
              && info.number("aof_rewrite_scheduled") == 0;
        });
  }

  @Override
  public void close() {
    if (control != null) {
      control.close();
    }
    end();
    Runtime.getRuntime().removeShutdownHook(onSignal);
  }

  private void end() {
    processTree().toList().forEach(ProcessHandle::destroyForcibly);
    process.onExit().join();
    try {
      PathUtils.deleteDirectory(folder);
    } catch (IOException e) {
      throw new UncheckedIOException("cannot remove " + folder, e);
    }
  }

  private Stream<ProcessHandle> processTree() {
    return Stream.concat(process.descendants(), Stream.of(process.toHandle()));
  }

  /**
   * Whether the server answers a PING. This uses a plain socket, because the time to start a client
   * would be counted in the server's start-up time.
   */
  private boolean answers() {
    try (var socket = new Socket(InetAddress.getLoopbackAddress(), port)) {
      socket.setSoTimeout((int) TIMEOUT.toMillis());
      socket.getOutputStream().write("*1\r\n$4\r\nPING\r\n".getBytes(US_ASCII));
      return socket.getInputStream().read() == '+';
    } catch (IOException notYet) {
      return false;
    }
  }

  private String outputTail() {
    try {
      String output = Files.readString(outputFile(), ISO_8859_1).strip().replaceAll("\\s+", " ");
      return output.isEmpty()
          ? "it said nothing"
          : output.substring(Math.max(0, output.length() - MAX_QUOTED_CHARS));
    } catch (IOException e) {
      return "its output is lost";
    }
  }

  /** Where the process writes its standard output and error. */
  Path outputFile() {
    return folder.resolve("output.log");
  }

  static int freePort() {
    try (var socket = new ServerSocket(0, 1, InetAddress.getLoopbackAddress())) {
      return socket.getLocalPort();
    } catch (IOException e) {
      throw new RunFailure("cannot find a free port: " + e.getMessage());
    }
  }
}
