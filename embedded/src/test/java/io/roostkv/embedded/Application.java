package io.roostkv.embedded;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.sun.management.UnixOperatingSystemMXBean;
import io.roostkv.server.RoostServer;
import java.io.File;
import java.io.IOException;
import java.lang.management.BufferPoolMXBean;
import java.lang.management.ManagementFactory;
import java.net.InetAddress;
import java.net.Socket;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.TimeZone;

/** A program that uses the jar, in a JVM that has nothing else. Its argument names what it does. */
public final class Application {
  private Application() {}

  public static void main(String[] arguments) throws Exception {
    switch (arguments[0]) {
      case "use" -> System.out.println(use());
      case "leaks" -> printLeaks();
      case "daemon" -> RoostServer.builder().daemon().start();
      default -> throw new IllegalArgumentException(arguments[0]);
    }
  }

  /** Uses each library of the private copy, and each kind of thread. */
  public static String use() throws IOException {
    var seen = new ArrayList<String>();
    try (RoostServer server = RoostServer.builder().set("hash", "rapidhash").start()) {
      seen.add(say(server, "EVAL \"return redis.call('incrby', 'k', cjson.decode('42'))\" 0"));
      seen.add(say(server, "BLPOP q 0.001"));
      say(server, "JSON.SET bird $ '{\"does\":\"hunting\"}'");
      say(server, "FT.CREATE birds ON JSON SCHEMA $.does AS does TEXT");
      say(server, "TDIGEST.CREATE times");
      server.faults().restart();
      seen.add(say(server, "INCR k"));
      seen.add("" + http(server, "/metrics").contains("roost_keys"));
      seen.add("" + http(server, "/live.json").contains("\"keys\":3"));
      seen.add("" + http(server, "/uplot.js").contains("uPlot"));
      seen.add(say(server, "FT.SEARCH birds hunts"));
      seen.add(say(server, "TDIGEST.ADD times 1"));
      server.faults().stop();
    }
    try {
      RoostServer.builder().set("tabel", "linear").start();
    } catch (IllegalArgumentException e) {
      seen.add(e.getMessage());
    }
    return String.join(" ", seen);
  }

  private static void printLeaks() throws IOException {
    TimeZone.getDefault(); // This sets a property.
    Set<Thread> threads = Thread.getAllStackTraces().keySet();
    Set<String> properties = System.getProperties().stringPropertyNames();
    use();
    // The JDK keeps a few files open once they are used, such as the source of random numbers.
    long files = openFiles();
    for (int round = 0; round < 5; round++) {
      use();
    }
    System.out.println(
        "threads "
            + Thread.getAllStackTraces().keySet().stream()
                .filter(thread -> !threads.contains(thread))
                .toList());
    System.out.println(
        "properties "
            + System.getProperties().stringPropertyNames().stream()
                .filter(name -> !properties.contains(name))
                .toList());
    System.out.println("open files " + (openFiles() - files));
    System.out.println(
        "temporary files " + List.of(new File(System.getProperty("java.io.tmpdir")).list()));
    // The JDK keeps a small buffer for each thread that has read a file.
    System.out.println("direct buffers of 64 KiB " + directBytes() / (64 << 10));
  }

  private static long openFiles() {
    return ((UnixOperatingSystemMXBean) ManagementFactory.getOperatingSystemMXBean())
        .getOpenFileDescriptorCount();
  }

  private static long directBytes() {
    return ManagementFactory.getPlatformMXBeans(BufferPoolMXBean.class).stream()
        .mapToLong(BufferPoolMXBean::getMemoryUsed)
        .sum();
  }

  private static String say(RoostServer server, String command) throws IOException {
    return exchange(server.port(), command + "\r\nQUIT\r\n").lines().findFirst().orElseThrow();
  }

  private static String http(RoostServer server, String path) throws IOException {
    return exchange(server.metricsPort(), "GET " + path + " HTTP/1.0\r\n\r\n");
  }

  private static String exchange(int port, String request) throws IOException {
    try (var socket = new Socket(InetAddress.getLoopbackAddress(), port)) {
      socket.getOutputStream().write(request.getBytes(UTF_8));
      return new String(socket.getInputStream().readAllBytes(), UTF_8);
    }
  }
}
