package io.roostkv.loadgen.bench;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.US_ASCII;

import io.roostkv.client.Endpoint;
import io.roostkv.loadgen.drive.Control;
import io.roostkv.loadgen.drive.Measurement;
import io.roostkv.loadgen.drive.Pace;
import io.roostkv.loadgen.drive.Run;
import io.roostkv.loadgen.drive.RunFailure;
import io.roostkv.loadgen.drive.Shape;
import io.roostkv.loadgen.stream.Requests;
import io.roostkv.server.platform.ProcessUsage;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.locks.LockSupport;
import java.util.stream.Stream;

/** A contender's process. It ends when this is closed, or when the benchmark is interrupted. */
final class Contestant implements AutoCloseable {
  private static final Duration PATIENCE = Duration.ofSeconds(60);
  private static final long POLL_NANOS = 2_000_000;
  private static final int MOST_QUOTED = 300;

  private final Contender contender;
  private final int port;
  private final Path folder;
  private final Process process;
  private final Thread onSignal = new Thread(this::end);
  private double startMillis;

  private Contestant(Contender contender, Cores cores) throws IOException {
    this.contender = contender;
    port = freePort();
    // An empty folder, so that no server finds a snapshot to load.
    folder = Files.createTempDirectory("roost-bench");
    var command = new ArrayList<>(cores.launcher());
    command.addAll(
        List.of("sh", "-c", "exec " + contender.command().replace(Contender.PORT, "" + port)));
    var builder =
        new ProcessBuilder(command)
            .directory(folder.toFile())
            .redirectErrorStream(true)
            .redirectOutput(log().toFile());
    // Settings from the environment could point Roost at real data, and would go unreported.
    builder.environment().keySet().removeIf(name -> name.startsWith("ROOST_"));
    process = builder.start();
    Runtime.getRuntime().addShutdownHook(onSignal);
  }

  /** Starts a contender, and returns once it has answered. */
  static Contestant start(Contender contender, Cores cores) {
    long startNanos = System.nanoTime();
    Contestant contestant;
    try {
      contestant = new Contestant(contender, cores);
    } catch (IOException e) {
      throw new RunFailure("cannot start " + contender.name() + ": " + e.getMessage());
    }
    while (!contestant.answers()) {
      if (!contestant.process.isAlive() || System.nanoTime() - startNanos > PATIENCE.toNanos()) {
        String said = contestant.lastWords();
        contestant.close();
        throw new RunFailure(contender.name() + " did not start to answer: " + said);
      }
      LockSupport.parkNanos(POLL_NANOS);
    }
    contestant.startMillis = (double) (System.nanoTime() - startNanos) / 1e6;
    return contestant;
  }

  Contender contender() {
    return contender;
  }

  /** From the launch to the first reply. */
  double startMillis() {
    return startMillis;
  }

  /** Of the process and all its children. */
  long residentBytes() {
    return family().mapToLong(each -> ProcessUsage.residentBytes(each).orElse(0)).sum();
  }

  /**
   * Plays requests on fresh connections.
   *
   * @throws RunFailure if any reply was wrong
   */
  Measurement play(Shape shape, Requests requests, Pace pace) {
    try (var control = Control.unwatched(Endpoint.at("127.0.0.1", port).withTimeout(PATIENCE));
        var run = new Run(control, shape, moment -> {})) {
      Measurement measured = run.measure(contender.name(), requests, pace);
      Optional<String> faults = run.faults().summary();
      if (faults.isPresent()) {
        throw new RunFailure(contender.name() + " gave " + faults.get());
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
    family().toList().forEach(ProcessHandle::destroyForcibly);
    process.onExit().join();
    try (Stream<Path> files = Files.walk(folder)) {
      for (Path file : files.sorted(Comparator.reverseOrder()).toList()) {
        Files.delete(file);
      }
    } catch (IOException e) {
      throw new UncheckedIOException("cannot remove " + folder, e);
    }
  }

  private Stream<ProcessHandle> family() {
    return Stream.concat(process.descendants(), Stream.of(process.toHandle()));
  }

  /** A bare socket, because a client's start-up would count as the server's. */
  private boolean answers() {
    try (var socket = new Socket(InetAddress.getLoopbackAddress(), port)) {
      socket.setSoTimeout((int) PATIENCE.toMillis());
      socket.getOutputStream().write("*1\r\n$4\r\nPING\r\n".getBytes(US_ASCII));
      return socket.getInputStream().read() == '+';
    } catch (IOException notYet) {
      return false;
    }
  }

  private String lastWords() {
    try {
      String said = Files.readString(log(), ISO_8859_1).strip().replaceAll("\\s+", " ");
      return said.isEmpty()
          ? "it said nothing"
          : said.substring(Math.max(0, said.length() - MOST_QUOTED));
    } catch (IOException e) {
      return "its output is lost";
    }
  }

  private Path log() {
    return folder.resolve("output.log");
  }

  private static int freePort() throws IOException {
    try (var socket = new ServerSocket(0, 1, InetAddress.getLoopbackAddress())) {
      return socket.getLocalPort();
    }
  }
}
