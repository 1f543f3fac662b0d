package io.roostkv.benchmarks;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.github.fppt.jedismock.RedisServer;
import io.roostkv.server.RoostServer;
import java.io.BufferedReader;
import java.io.IOException;
import java.net.InetAddress;
import java.net.Socket;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;

/**
 * Times the start of an embedded Roost beside jedis-mock's, up to the reply to a first SET. Each
 * round gives each server a fresh JVM without an application class cache, which starts it several
 * times.
 */
public final class StartTimes {
  private static final int ROUNDS = 9;
  private static final int STARTS = 10;
  private static final List<String> SERVERS = List.of("roost", "jedis-mock");

  private StartTimes() {}

  public static void main(String[] arguments) throws Exception {
    if (arguments.length == 1) {
      for (int start = 0; start < STARTS; start++) {
        System.out.println(timeNanos(arguments[0]));
      }
      return;
    }
    var rounds = new HashMap<String, List<long[]>>();
    for (int round = 0; round < ROUNDS; round++) {
      for (String server : SERVERS) {
        rounds.computeIfAbsent(server, any -> new ArrayList<>()).add(inFreshJvm(server));
      }
    }
    System.out.println("Median milliseconds of the first, second and tenth start");
    rounds.forEach(
        (server, times) ->
            System.out.printf(
                Locale.ROOT,
                "%-10s %6.1f %6.1f %6.1f%n",
                server,
                medianMillis(times, 0),
                medianMillis(times, 1),
                medianMillis(times, STARTS - 1)));
  }

  private static long[] inFreshJvm(String server) throws IOException {
    Process process =
        new ProcessBuilder(
                Path.of(System.getProperty("java.home"), "bin", "java").toString(),
                "-Dslf4j.internal.verbosity=ERROR",
                "-cp",
                System.getProperty("java.class.path"),
                StartTimes.class.getName(),
                server)
            .redirectError(ProcessBuilder.Redirect.INHERIT)
            .start();
    try (BufferedReader output = process.inputReader(UTF_8)) {
      return output.lines().mapToLong(Long::parseLong).toArray();
    }
  }

  private static long timeNanos(String server) throws IOException {
    long start = System.nanoTime();
    if (server.equals("roost")) {
      try (RoostServer roost = RoostServer.start()) {
        return setAt(roost.port()) - start;
      }
    }
    RedisServer mock = RedisServer.newRedisServer(0, InetAddress.getLoopbackAddress()).start();
    try {
      return setAt(mock.getBindPort()) - start;
    } finally {
      mock.stop();
    }
  }

  /** Returns when the reply came. */
  private static long setAt(int port) throws IOException {
    try (var socket = new Socket(InetAddress.getLoopbackAddress(), port)) {
      socket.getOutputStream().write("*3\r\n$3\r\nSET\r\n$1\r\nk\r\n$1\r\nv\r\n".getBytes(UTF_8));
      if (socket.getInputStream().read() != '+') {
        throw new IOException("SET has failed");
      }
      return System.nanoTime();
    }
  }

  private static double medianMillis(List<long[]> rounds, int start) {
    return rounds.stream()
        .mapToDouble(nanos -> (double) nanos[start] / 1e6)
        .sorted()
        .toArray()[rounds.size() / 2];
  }
}
