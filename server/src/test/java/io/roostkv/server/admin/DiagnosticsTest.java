package io.roostkv.server.admin;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertEquals;

import io.roostkv.server.RoostServer;
import io.roostkv.server.Servers;
import io.roostkv.server.stats.LatencyMonitor.History;
import io.roostkv.server.stats.LatencyMonitor.Sample;
import io.roostkv.testing.Await;
import io.roostkv.testing.RealRedis;
import io.roostkv.testing.Reply;
import io.roostkv.testing.RespSocket;
import io.roostkv.testing.TestClock;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;

class DiagnosticsTest {
  private final TestClock clock = new TestClock();
  @AutoClose private final RoostServer server = Servers.with("").clock(clock).start();
  @AutoClose private final RespSocket client = new RespSocket(server.port());

  @Test
  void largeRequestsAndRepliesAreLoggedAsInValkey() {
    try (var valkey = RealRedis.newest("valkey");
        var theirs = new RespSocket(valkey.port())) {
      for (RespSocket each : List.of(theirs, client)) {
        each.say("SET big " + "v".repeat(2 << 20));
        each.say("DEL" + " key".repeat(150_000));
        each.say("GET big");
        each.say(
            "CONFIG SET commandlog-request-larger-than 30 commandlog-reply-larger-than 9 commandlog-large-request-max-len 5");
        each.pipeline(
            Stream.of("SET a 1", "SET b 12345", "GET b", "GET a", "GET b", "MGET a b")
                .map(line -> List.of(line.split(" ", -1)))
                .toList());
        each.say("CONFIG SET commandlog-request-larger-than -1 commandlog-reply-larger-than -1");
        each.say("GET big");
      }
      for (String type : List.of("large-request", "large-reply")) {
        assertThat(logged(client, type)).hasSizeGreaterThan(2).isEqualTo(logged(theirs, type));
      }
      for (String line :
          List.of(
              "GET -2 x",
              "GET 1 x",
              "LEN large-reply",
              "RESET large-reply",
              "LEN large-reply",
              "RESET slow")) {
        assertEquals(theirs.say("COMMANDLOG " + line), client.say("COMMANDLOG " + line), line);
      }
    }
  }

  @Test
  void aLargeReplyIsFoundAmidAPipelineOfItsCommand() {
    client.say("MSET small v big " + "v".repeat(2 << 20));
    client.pipeline(
        Stream.of("small", "big", "small", "small").map(key -> List.of("GET", key)).toList());
    assertThat(logged(client, "large-reply")).singleElement().asString().endsWith("[GET, big]");
  }

  @Test
  void theSlowLogIsSharedAndAbridgedAsSet() {
    client.say(
        "CONFIG SET slowlog-log-slower-than 0 slowlog-entry-max-argc 3 slowlog-entry-max-string-len 4");
    client.say("DEL abcdef b c");
    client.say("CONFIG SET slowlog-log-slower-than -1");
    Reply log = client.call("COMMANDLOG", "GET", "-1", "slow");
    assertEquals(client.call("SLOWLOG", "GET"), log);
    assertThat(log.get(0).get(3).texts())
        .containsExactly("DEL", "abcd... (2 more bytes)", "... (2 more arguments)");
    assertThat(client.info("commandstats").get("cmdstat_del")).contains("slowlog_count=1,");
  }

  @Test
  void hotKeysAnswersAsRedisDoes() {
    try (var redis = RealRedis.newest("redis");
        var theirs = new RespSocket(redis.port())) {
      for (String arguments :
          List.of(
              "GET",
              "STOP",
              "RESET",
              "x",
              "START",
              "START METRICS 3",
              "START METRICS 2 CPU",
              "START METRICS 1 x",
              "START METRICS 2 NET net",
              "START METRICS 1 NET COUNT 65",
              "START METRICS 1 NET COUNT",
              "START METRICS 1 NET DURATION 0",
              "START METRICS 1 NET SAMPLE 0",
              "START METRICS 1 NET SLOTS 1 1",
              "START METRICS 2 NET CPU COUNT 3",
              "START x",
              "RESET")) {
        String line = "HOTKEYS " + arguments;
        assertEquals(theirs.say(line), client.say(line), line);
      }
      for (RespSocket each : List.of(theirs, client)) {
        Stream.of(
                "SET a 1",
                "GET a",
                "GET a",
                "MSET a 1 b 2",
                "SET c " + "v".repeat(99),
                "GET d",
                "HOTKEYS STOP")
            .forEach(each::say);
      }
      assertEquals(hotKeys(theirs).keySet(), hotKeys(client).keySet());
      for (String field : List.of("tracking-active", "selected-slots", "by-net-bytes")) {
        assertEquals(hotKeys(theirs).get(field), hotKeys(client).get(field), field);
      }
    }
  }

  @Test
  void aHotKeyIsFoundAmongManyUntilTheDurationEnds() {
    client.say("HOTKEYS START METRICS 1 NET COUNT 1 DURATION 5");
    client.pipeline(
        IntStream.range(0, 10_000)
            .mapToObj(i -> List.of("GET", i % 20 == 0 ? "hot" : "k" + i))
            .toList());
    clock.advance(Duration.ofSeconds(9));
    client.say("GET hot");
    Map<String, Reply> report = hotKeys(client);
    assertEquals(0, report.get("tracking-active").number());
    assertEquals(5000, report.get("collection-duration-ms").number());
    assertEquals("hot", report.get("by-net-bytes").get(0).text());
    assertEquals(
        500L * (RespSocket.encode(List.of("GET", "hot")) + "$-1\r\n").length(),
        report.get("by-net-bytes").get(1).number());
  }

  @Test
  void hotKeysHidesWhatTheUserMayNotRead() {
    Stream.of(
            "HOTKEYS START METRICS 1 CPU",
            "MSET open 1 secret 2 " + "o".repeat(300) + " 3",
            "ACL SETUSER u on nopass +hotkeys ~o* %W~secret",
            "AUTH u x")
        .forEach(client::say);
    assertThat(hotKeys(client).get("by-cpu-time-us").fields()).containsOnlyKeys("open");
  }

  @Test
  void purgeGivesEmptyChunksBackBeforeItAnswers() {
    // The clock stands still, so maintenance would keep the free pages for ever.
    IntStream.range(0, 32).forEach(i -> client.say("SET " + i + " " + "v".repeat(1 << 20)));
    client.say("FLUSHALL");
    long before = Long.parseLong(client.info("memory").get("allocator_resident"));
    assertEquals("+OK", client.say("MEMORY PURGE"));
    long after = Long.parseLong(client.info("memory").get("allocator_resident"));
    assertThat(before - after).isGreaterThan(24L << 20);
    assertThat(client.say("MEMORY MALLOC-STATS")).contains("taken from the system: " + after);
    assertEquals("+OK", client.say("SET k " + "v".repeat(1 << 20)));
  }

  @Test
  void waitingAndWatchingClientsAreCountedAsInRedis() {
    try (var redis = RealRedis.newest("redis")) {
      assertEquals(waitingAndWatching(redis.port()), waitingAndWatching(server.port()));
    }
    Await.until(
        "nothing is watched", () -> "0".equals(client.info("clients").get("total_watched_keys")));
  }

  @Test
  void theLatencyGraphScalesSpikesAndWritesTheirAgesDownwards() {
    var history =
        new History(List.of(new Sample(0, 10), new Sample(7100, 70), new Sample(7188, 130)), 500);
    assertThat(LatencyGraph.of("command", history, 7200).lines())
        .containsExactly(
            "command - high 130 ms, low 10 ms (all time high 500 ms)",
            "-".repeat(80),
            "  #",
            " _|",
            " ||",
            "_||",
            "   ",
            "211",
            "hm2",
            "  s");
    assertEquals("-ERR No samples available for event 'x'", client.say("LATENCY GRAPH x"));
  }

  @Test
  void lolwutEndsWithTheVersion() {
    assertThat(client.call("LOLWUT", "5", "6").text())
        .endsWith("Redis ver. " + client.info("server").get("redis_version") + "\n");
    assertThat(client.say("LOLWUT VERSION x")).startsWith("-ERR value is not an integer");
  }

  private static List<String> waitingAndWatching(int port) {
    try (var first = new RespSocket(port);
        var second = new RespSocket(port);
        var observer = new RespSocket(port)) {
      first.say("WATCH a b");
      Stream.of("WATCH a", "SELECT 1", "WATCH a", "SELECT 0").forEach(second::say);
      first.write("BLPOP x y 0\r\n");
      second.write("BLPOP y z 900\r\n");
      Await.until("both wait", () -> "2".equals(observer.info("clients").get("blocked_clients")));
      return Stream.of(
              "watching_clients",
              "total_watched_keys",
              "total_blocking_keys",
              "clients_in_timeout_table")
          .map(observer.info("clients")::get)
          .toList();
    }
  }

  private static Map<String, Reply> hotKeys(RespSocket client) {
    return client.call("HOTKEYS", "GET").get(0).fields();
  }

  private static List<String> logged(RespSocket client, String type) {
    return client.call("COMMANDLOG", "GET", "-1", type).elements().stream()
        .map(item -> item.get(2) + " " + item.get(3).texts())
        .filter(item -> !item.contains("CONFIG")) // Valkey judges it by the new threshold.
        .toList();
  }
}
