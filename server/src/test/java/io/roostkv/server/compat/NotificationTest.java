package io.roostkv.server.compat;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertEquals;

import io.roostkv.server.RoostServer;
import io.roostkv.server.Servers;
import io.roostkv.testing.Await;
import io.roostkv.testing.RealRedis;
import io.roostkv.testing.Reply;
import io.roostkv.testing.RespSocket;
import io.roostkv.testing.TestClock;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.TreeMap;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/** Keyspace notifications, held to those of a real Redis. */
class NotificationTest {
  private static final int SEQUENCES = Integer.getInteger("differential.sequences", 120);

  private final TestClock clock = new TestClock();

  @AutoClose
  private final RoostServer roost = Servers.with("notify-keyspace-events=EAn").clock(clock).start();

  @AutoClose private final RespSocket client = new RespSocket(roost.port());
  @AutoClose private final RespSocket listener = subscribe(roost.port());

  @Test
  @Tag("slow")
  void randomCommandsPublishWhatTheyDoInRedis() {
    client.say("CONFIG SET notify-keyspace-events EAnocSTIV");
    clock.advance(Duration.between(clock.instant(), Instant.now()));
    try (var redis = RealRedis.newest("redis", "--notify-keyspace-events", "EAnocSTIV");
        var theirs = new RespSocket(redis.port());
        var theirListener = subscribe(redis.port())) {
      var grammar = new CommandGrammar("/commands.grammar", "/newer.grammar");
      var differences = new TreeMap<String, String>();
      for (int seed = 0; seed < SEQUENCES; seed++) {
        List<List<String>> commands =
            new ArrayList<>(List.of(List.of("RESET"), List.of("FLUSHALL")));
        grammar.sequence(seed, 250).stream()
            .filter(command -> !command.get(0).matches("(?i)MULTI|.*SUBSCRIBE"))
            .forEach(commands::add);
        List<List<String>> actual = eventsOf(commands, client, listener);
        List<List<String>> expected = eventsOf(commands, theirs, theirListener);
        IntStream.range(0, commands.size())
            .filter(i -> !actual.get(i).equals(expected.get(i)))
            .findFirst()
            .ifPresent(
                i ->
                    differences.put(
                        commands.get(i).get(0),
                        commands.get(i) + " gave " + actual.get(i) + ", not " + expected.get(i)));
      }
      assertThat(differences.values()).isEmpty();
    }
  }

  @Test
  void keysAndFieldsThatNobodyAsksForAreReportedWhenTheyExpire() {
    client.say("CONFIG SET notify-keyspace-events Exhg");
    assertEquals(List.of("expire k"), eventsOf("SET k v EX 1"));
    assertEquals(List.of("hset h", "hexpire h"), eventsOf("HSETEX h EX 5 FIELDS 2 a 1 b 2"));
    clock.advance(Duration.ofSeconds(2));
    assertEquals("expired k", describe(listener.read()));
    clock.advance(Duration.ofSeconds(4));
    assertEquals(
        List.of("hexpired h", "del h"),
        List.of(describe(listener.read()), describe(listener.read())));
  }

  @Test
  void missesEvictionsAndKeyspaceChannels() {
    client.say("CONFIG SET notify-keyspace-events Km");
    assertEquals(List.of("absent keymiss"), eventsOf("GET absent"));
    client.say("CONFIG SET notify-keyspace-events eE maxmemory-policy allkeys-random");
    assertEquals(
        List.of("notify-keyspace-events", "eE"), client.call("CONFIG", "GET", "notify-*").texts());
    client.say("SET k v");
    client.say("CONFIG SET maxmemory 1");
    assertEquals("evicted k", describe(listener.read()));
  }

  @Test
  void aRenamedKeyIsNewBeforeItHasLeft() {
    eventsOf("SET a 1");
    assertEquals(List.of("new b", "rename_from a", "rename_to b"), eventsOf("RENAME a b"));
  }

  @Test
  void theFieldsThatExpireAreNamed() {
    client.say("HSETEX h EX 5 FIELDS 2 a 1 b,c 2");
    client.say("CONFIG SET notify-keyspace-events hT");
    eventsOf("PING");
    roost.advance(Duration.ofSeconds(6));
    assertEquals(List.of("__subkeyevent@0__:hexpired 1:h|1:a,3:b,c"), eventsOf("PING"));
  }

  @Test
  void aWaitersPopAndAScriptsWritesAreReportedInOrder() {
    try (var waiter = new RespSocket(roost.port())) {
      waiter.write("BLPOP queue 0\r\n");
      Await.until("it blocks", () -> client.info("clients").get("blocked_clients").equals("1"));
      assertEquals(
          List.of("new queue", "rpush queue", "new n", "incrby n", "lpop queue", "del queue"),
          eventsOf("EVAL redis.call('rpush','queue',1);redis.call('incr','n') 0"));
    }
  }

  static RespSocket subscribe(int port) {
    var listener = new RespSocket(port);
    listener.say("PSUBSCRIBE *");
    return listener;
  }

  /** Each command's events. Those of different keys come in no promised order. */
  static List<List<String>> eventsOf(
      List<List<String>> commands, RespSocket client, RespSocket listener) {
    client.pipeline(
        commands.stream()
            .flatMap(command -> Stream.of(command, List.of("PUBLISH", "end", "")))
            .toList());
    return commands.stream()
        .map(
            command ->
                untilEnd(listener)
                    .sorted(
                        Comparator.comparing(
                            message ->
                                message.get(3).text()
                                    + message.get(2).text().replaceFirst(":.*", "")))
                    .map(message -> message.get(2).text() + " " + message.get(3).text())
                    .toList())
        .toList();
  }

  private List<String> eventsOf(String command) {
    client.say(command);
    client.call("PUBLISH", "end", "");
    return untilEnd(listener).map(NotificationTest::describe).toList();
  }

  private static Stream<Reply> untilEnd(RespSocket listener) {
    return Stream.generate(listener::read)
        .takeWhile(message -> !message.get(2).text().equals("end"));
  }

  private static String describe(Reply message) {
    return message.get(2).text().replaceFirst("__key\\w+@0__:", "") + " " + message.get(3).text();
  }
}
