package io.roostkv.server;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.api.Assertions.assertEquals;

import io.lettuce.core.RedisClient;
import io.lettuce.core.RedisURI;
import io.roostkv.testing.Http;
import io.roostkv.testing.RespSocket;
import java.lang.management.ManagementFactory;
import java.net.ConnectException;
import java.nio.file.Path;
import java.util.Set;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import javax.management.JMException;
import javax.management.ObjectName;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import redis.clients.jedis.Jedis;

class EmbeddingTest {
  @Test
  void severalServersRunAtOnceAndShareNothing() {
    try (var first = RoostServer.start();
        var second = RoostServer.start();
        var a = new RespSocket(first.port());
        var b = new RespSocket(second.port())) {
      assertEquals("+OK", a.say("SET k 1"));
      assertEquals("nil", b.say("GET k"));
      assertEquals(1, Http.metric(first.metricsPort(), "roost_keys"));
      assertEquals(0, Http.metric(second.metricsPort(), "roost_keys"));
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"", "plain", "p@ss:w/rd+%20 \u00e9#?"})
  void itsUriLetsClientsIn(String password) {
    try (var server = RoostServer.builder().set("requirepass", password).start();
        var jedis = new Jedis(server.uri());
        var lettuce = RedisClient.create(RedisURI.create(server.uri()))) {
      assertEquals("127.0.0.1", server.host());
      jedis.set("k", "v");
      assertEquals("v", lettuce.connect().sync().get("k"));
    }
  }

  @Test
  void closingGivesBackThreadsPortsAndMemory() throws JMException {
    Set<Thread> threadsBefore = roostThreads();
    long bytesBefore = offHeapBytes();
    var server = RoostServer.start();
    try (var client = new RespSocket(server.port())) {
      assertEquals(":" + (200 << 20), client.say("SETRANGE big " + ((200 << 20) - 1) + " x"));
      assertThat(roostThreads()).hasSizeGreaterThan(threadsBefore.size());
      long bytesInUse = offHeapBytes();
      server.close();
      assertEquals("", client.readToEnd());
      assertThat(bytesInUse - bytesBefore).isGreaterThan(190 << 20);
      assertThat(offHeapBytes() - bytesBefore).isLessThan(20 << 20);
    }
    assertThat(roostThreads()).isSubsetOf(threadsBefore);
    assertThatThrownBy(() -> new RespSocket(server.port()))
        .hasCauseInstanceOf(ConnectException.class);
  }

  @Test
  void closingEndsTheThreadsThatWriteFiles(@TempDir Path folder) {
    Set<Thread> before = roostThreads();
    try (var server = Servers.with("appendonly=yes dir=" + folder).start();
        var client = new RespSocket(server.port())) {
      assertEquals("+OK", client.say("SAVE"));
      assertThat(roostThreads()).anyMatch(thread -> thread.getName().equals("roost-snapshots"));
    }
    assertThat(roostThreads()).isSubsetOf(before);
  }

  @Test
  void aPortInUseIsNamedAndLeavesNothingRunning() {
    try (var first = RoostServer.start()) {
      Http.get(first.metricsPort(), "/health"); // Starts the threads that were still unused.
      Set<Thread> before = roostThreads();
      assertThatThrownBy(() -> Servers.with("metrics-port=0 port=" + first.port()).start())
          .hasMessageContainingAll(":" + first.port(), "in use", "choose another port");
      assertThat(roostThreads()).isSubsetOf(before);
    }
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
      tabel=linear    | unknown setting 'tabel' (did you mean table?)
      table=robin     | invalid table 'robin': must be one of cuckoo,
      shards=0        | invalid shards '0': must be a whole number from 1 to 65536
      load-factor=NaN | invalid load-factor 'NaN': must be a number from 0.05 to 0.999
      """)
  void aWrongSettingNamesWhatWouldBeValid(String setting, String message) {
    assertThatThrownBy(() -> Servers.with(setting).start())
        .isInstanceOf(IllegalArgumentException.class)
        .hasMessageStartingWith(message);
  }

  @Test
  @Timeout(60)
  void shutdownClosesTheServerButNotTheJvm() throws InterruptedException {
    try (var server = RoostServer.start();
        var client = new RespSocket(server.port())) {
      client.write("SET k v\r\nSHUTDOWN\r\n");
      assertEquals("+OK\r\n", client.readToEnd());
      server.awaitClose();
    }
  }

  private static Set<Thread> roostThreads() {
    return Thread.getAllStackTraces().keySet().stream()
        .filter(thread -> thread.getName().startsWith("roost-"))
        .collect(Collectors.toSet());
  }

  /** What the JVM has booked for Unsafe, buffers and arenas. The pom turns the tracking on. */
  private static long offHeapBytes() throws JMException {
    Object summary =
        ManagementFactory.getPlatformMBeanServer()
            .invoke(
                new ObjectName("com.sun.management:type=DiagnosticCommand"),
                "vmNativeMemory",
                new Object[] {new String[] {"scale=1"}},
                new String[] {String[].class.getName()});
    return Pattern.compile("Other \\(reserved=(\\d+)")
        .matcher((String) summary)
        .results()
        .mapToLong(found -> Long.parseLong(found.group(1)))
        .sum();
  }
}
