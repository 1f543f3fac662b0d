package io.roostkv.testing;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.junit.jupiter.api.Assertions.assertTrue;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import java.io.File;
import java.io.IOException;
import java.io.OutputStream;
import java.io.UncheckedIOException;
import java.net.BindException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.SecureRandom;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/** A process that a test started, with its output in a file. Closing it kills it. */
public final class Program implements AutoCloseable {
  /** The project's root. Tests run in their module's folder. */
  public static final Path ROOT = Path.of("..").toAbsolutePath().normalize();

  private static final String OUR_VARIABLES =
      "ROOST_.*|REDISCLI_.*|JAVA_OPTS|JAVA_TOOL_OPTIONS|JDK_JAVA_OPTIONS|_JAVA_OPTIONS";
  // A job in the background ignores SIGINT, one under nohup SIGHUP, and children inherit that.
  private static final boolean RESETS_SIGNALS = succeeds("env", "--default-signal", "true");

  // Two JVMs may run tests at once. Each has its own ports, or it could take that of a server which
  // the other has stopped for a moment.
  private static final int PORTS = 6_000;
  private static final int FIRST_PORT = 10_000 + Integer.getInteger("test.fork", 0) % 2 * PORTS;
  private static final AtomicInteger NEXT_PORT =
      new AtomicInteger(new SecureRandom().nextInt(PORTS));

  private final Process process;
  private final Path output;

  /** How a program ended, with its standard output and error together. */
  public record Ending(int status, String output) {}

  /**
   * Starts a program as a fresh shell would: with default signal handling, and without the Roost,
   * redis-cli and JVM variables that the tests inherited.
   */
  public Program(ProcessBuilder builder) {
    builder
        .environment()
        .entrySet()
        .removeIf(
            variable ->
                variable.getKey().matches(OUR_VARIABLES)
                    && variable.getValue().equals(System.getenv(variable.getKey())));
    if (RESETS_SIGNALS) {
      builder.command(
          Stream.concat(Stream.of("env", "--default-signal"), builder.command().stream()).toList());
    }
    try {
      output = Files.createTempFile("roost-test", ".log");
      process = builder.redirectErrorStream(true).redirectOutput(output.toFile()).start();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  public static Program start(String... command) {
    return new Program(new ProcessBuilder(command));
  }

  public static Ending run(String... command) {
    return runWithInput("", command);
  }

  public static Ending runWithInput(String input, String... command) {
    try (Program program = start(command)) {
      try (OutputStream in = program.process.getOutputStream()) {
        in.write(input.getBytes(UTF_8));
      } catch (IOException e) {
        // The program ended without reading its input, which its status and output will show.
      }
      return program.await();
    }
  }

  /** The command line for bin/roost with {@code arguments}. */
  public static String[] roost(String... arguments) {
    return Stream.concat(Stream.of(Installation.launcher().toString()), Stream.of(arguments))
        .toArray(String[]::new);
  }

  /**
   * Returns {@code name} if that program is on the PATH. If not, the test is skipped, or in CI
   * fails.
   */
  public static String installed(String name) {
    require(
        Stream.of(System.getenv().getOrDefault("PATH", "").split(File.pathSeparator, -1))
            .anyMatch(folder -> Files.isExecutable(Path.of(folder, name))),
        name + " is not installed");
    return name;
  }

  /** Skips the test unless {@code condition} holds. In CI the test fails instead. */
  public static void require(boolean condition, String otherwise) {
    if (System.getenv("CI") != null) {
      assertTrue(condition, otherwise);
    }
    assumeTrue(condition, otherwise);
  }

  /**
   * A port that was free a moment ago, for programs that cannot pick their own. It is below the
   * ephemeral range, where an outgoing connection could take it meanwhile.
   */
  public static int freePort() {
    while (true) {
      int port = FIRST_PORT + Math.floorMod(NEXT_PORT.incrementAndGet(), PORTS);
      try (var socket = new ServerSocket(port, 1, InetAddress.getLoopbackAddress())) {
        return socket.getLocalPort();
      } catch (BindException inUse) {
        // The next one may be free.
      } catch (IOException e) {
        throw new UncheckedIOException(e);
      }
    }
  }

  public String output() {
    try {
      return new String(Files.readAllBytes(output), UTF_8);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  public void type(String input) {
    try {
      process.getOutputStream().write(input.getBytes(UTF_8));
      process.getOutputStream().flush();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  /** Waits until the output has a match for {@code regex}. */
  public MatchResult awaitOutput(String regex) {
    Pattern pattern = Pattern.compile(regex);
    Await.until(
        "the output has " + regex, () -> !process.isAlive() || pattern.matcher(output()).find());
    return pattern
        .matcher(output())
        .results()
        .findFirst()
        .orElseThrow(() -> new AssertionError("it ended without " + regex + ":\n" + output()));
  }

  public Ending await() {
    int status = process.onExit().orTimeout(5, TimeUnit.MINUTES).join().exitValue();
    return new Ending(status, output());
  }

  /** Sends SIGTERM, and waits. */
  public Ending terminate() {
    process.destroy();
    return await();
  }

  /** Sends a signal, such as HUP or STOP. */
  public void signal(String name) {
    assertTrue(succeeds("sh", "-c", "kill -" + name + " " + pid()), "cannot send SIG" + name);
  }

  public long pid() {
    return process.pid();
  }

  @Override
  public void close() {
    process.descendants().forEach(ProcessHandle::destroyForcibly);
    process.destroyForcibly().onExit().join();
    try {
      Files.deleteIfExists(output);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  private static boolean succeeds(String... command) {
    try {
      return new ProcessBuilder(command).start().onExit().join().exitValue() == 0;
    } catch (IOException e) {
      return false;
    }
  }
}
