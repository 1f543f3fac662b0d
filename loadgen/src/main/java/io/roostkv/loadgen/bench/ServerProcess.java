package io.roostkv.loadgen.bench;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.US_ASCII;

import io.roostkv.client.Endpoint;
import io.roostkv.loadgen.drive.ControlConnection;
import io.roostkv.loadgen.drive.LoadProfile;
import io.roostkv.loadgen.drive.Measurement;
import io.roostkv.loadgen.drive.Run;
import io.roostkv.loadgen.drive.RunFailure;
import io.roostkv.loadgen.drive.Schedule;
import io.roostkv.loadgen.stream.Requests;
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
import java.util.stream.Stream;
import org.apache.commons.io.file.PathUtils;

/**
 * A running server, started from a {@link ServerSpec}. The process is killed on {@link #close}, or
 * when the benchmark is interrupted.
 */
final class ServerProcess implements AutoCloseable {
  private static final Duration TIMEOUT = Duration.ofSeconds(60);
  private static final long POLL_NANOS = 2_000_000;
  private static final int MAX_QUOTED_CHARS = 300;

  private final ServerSpec spec;
  private final int port;
  private final Path folder;
  private final Process process;
  private final Thread onSignal = new Thread(this::end);
  private double startMillis;

  private ServerProcess(ServerSpec spec, CpuAffinity cores) throws IOException {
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
    process = builder.start();
    Runtime.getRuntime().addShutdownHook(onSignal);
  }

  /** Starts a server, and returns once it has answered a PING. */
  static ServerProcess start(ServerSpec spec, CpuAffinity cores) {
    long startNanos = System.nanoTime();
    ServerProcess server;
    try {
      server = new ServerProcess(spec, cores);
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

  /**
   * Sends requests on new connections, and measures them.
   *
   * @throws RunFailure if any reply was wrong
   */
  Measurement measure(LoadProfile profile, Requests requests, Schedule schedule) {
    try (var control =
            ControlConnection.withoutProbeStats(
                Endpoint.at("127.0.0.1", port).withTimeout(TIMEOUT));
        var run = new Run(control, profile, sample -> {})) {
      Measurement measured = run.measure(spec.name(), requests, schedule);
      Optional<String> errors = run.errors().summary();
      if (errors.isPresent()) {
        throw new RunFailure(spec.name() + " gave " + errors.get());
      }
      return measured;
    }
  }

  @Override
  public void close() {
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

  private Path outputFile() {
    return folder.resolve("output.log");
  }

  private static int freePort() throws IOException {
    try (var socket = new ServerSocket(0, 1, InetAddress.getLoopbackAddress())) {
      return socket.getLocalPort();
    }
  }
}
