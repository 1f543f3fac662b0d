package io.roostkv.server.cli;

import static java.nio.charset.StandardCharsets.US_ASCII;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import io.roostkv.server.ServerInstance;
import io.roostkv.server.config.Settings;
import io.roostkv.server.resp.CommandEncoder;
import java.io.IOException;
import java.net.InetAddress;
import java.net.Socket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.commons.io.file.PathUtils;

/**
 * Starts a server on a free loopback port, uses it a little and stops it. The launcher runs this
 * once, for the JVM to record which classes to cache.
 */
public final class TrainingRun {
  private static final int TIMEOUT_MILLIS = 30_000;
  private static final int ROUNDS = 20_000;

  private TrainingRun() {}

  public static void main(String[] ignored) throws IOException {
    Path folder = Files.createTempDirectory("roost-training");
    try {
      // The second start loads the snapshot of the first.
      for (int start = 0; start < 2; start++) {
        run(folder);
      }
    } finally {
      PathUtils.deleteDirectory(folder);
    }
  }

  private static void run(Path folder) throws IOException {
    List<String> flags =
        List.of("--port", "0", "--metrics-port", "0", "--threads", "1", "--dir", folder.toString());
    try (ServerInstance server =
        ServerMain.start(
            ServerMain.configure(new ServerArguments(flags, Map.of()), new Preloader()))) {
      int port = server.config().get(Settings.PORT);
      exchange(port, workload());
      exchange(
          port,
          words(
              "HELLO 3",
              "CLIENT SETINFO LIB-NAME training",
              "INFO",
              "COMMAND DOCS GET",
              "CONFIG GET port",
              "SAVE",
              "QUIT"));
      // This does not request /metrics. The whole class cache stays resident in every server, and
      // Micrometer's classes would make it a quarter larger.
      int metricsPort = server.config().get(Settings.METRICS_PORT).orElseThrow();
      exchange(metricsPort, "GET /ready HTTP/1.0\r\n\r\n".getBytes(US_ASCII));
    }
  }

  private static byte[] workload() {
    Stream<String> strings =
        IntStream.range(0, ROUNDS)
            .boxed()
            .flatMap(
                i ->
                    Stream.of(
                        "SET key:" + i + " value:" + i,
                        "GET key:" + i / 2,
                        "SET other:" + i + " " + i + " EX 100",
                        "GET absent:" + i));
    Stream<String> others =
        Stream.of(
            "PING",
            "HSET h f v",
            "HGET h f",
            "SADD s m",
            "INCR n",
            "MGET n key:1",
            "EXPIRE n 100",
            "DEL n",
            "SCAN 0",
            "DBSIZE",
            "MULTI",
            "GET n",
            "EXEC",
            "QUIT");
    return words(Stream.concat(strings, others).toArray(String[]::new));
  }

  static byte[] words(String... commands) {
    var encoder = new CommandEncoder();
    for (String command : commands) {
      encoder.command((Object[]) command.split(" ", -1));
    }
    return Arrays.copyOf(encoder.bytes(), encoder.size());
  }

  /** Sends requests, the last of which ends the connection, and returns all the replies. */
  @CanIgnoreReturnValue
  static String exchange(int port, byte[] requests) throws IOException {
    try (var socket = new Socket(InetAddress.getLoopbackAddress(), port)) {
      socket.setSoTimeout(TIMEOUT_MILLIS);
      socket.getOutputStream().write(requests);
      return new String(socket.getInputStream().readAllBytes(), US_ASCII);
    }
  }
}
