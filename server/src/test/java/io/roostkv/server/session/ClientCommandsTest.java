package io.roostkv.server.session;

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
import java.util.List;
import java.util.Random;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;

class ClientCommandsTest {
  private final TestClock clock = new TestClock();
  @AutoClose private final RoostServer server = Servers.with("").clock(clock).start();
  @AutoClose private final RespSocket client = new RespSocket(server.port());

  @Test
  void filtersChooseTheClientsThatTheyDoInValkey() {
    List<String> filters =
        List.of(
            "NAME worker",
            "NAME Worker",
            "LIB-NAME lib",
            "LIB-VER 2",
            "DB 3",
            "DB 0",
            "DB 16",
            "DB x",
            "FLAGS N",
            "FLAGS eT",
            "FLAGS Te",
            "FLAGS P",
            "FLAGS z",
            "CAPA r",
            "CAPA z",
            "IP 127.0.0.1",
            "IP 127.0.0",
            "TYPE normal",
            "TYPE x",
            "USER default",
            "USER x",
            "ADDR x",
            "LADDR x",
            "ID 900 901",
            "MAXAGE 900",
            "MAXAGE 0",
            "MAXAGE x",
            "IDLE 900",
            "IDLE 0",
            "SKIPME yes",
            "SKIPME no",
            "SKIPME x");
    var random = new Random(1);
    try (var valkey = RealRedis.newest("valkey");
        var theirs = new RespSocket(valkey.port());
        var theirWorker = new RespSocket(valkey.port());
        var worker = new RespSocket(server.port())) {
      for (String line :
          List.of(
              "CLIENT SETNAME worker",
              "CLIENT SETINFO LIB-NAME lib",
              "CLIENT SETINFO LIB-VER 2",
              "SELECT 3",
              "CLIENT NO-TOUCH on",
              "CLIENT NO-EVICT on",
              "CLIENT CAPA newer redirect")) {
        assertEquals(theirWorker.say(line), worker.say(line), line);
      }
      for (int round = 0; round < 500; round++) {
        String line =
            "CLIENT LIST "
                + random
                    .ints(0, filters.size())
                    .limit(1 + round % 2)
                    .mapToObj(i -> (random.nextInt(3) == 0 ? "NOT-" : "") + filters.get(i))
                    .collect(Collectors.joining(" "));
        if (!line.matches(".*ID 900 901 NOT-(MAXAGE|IDLE|SKIPME).*")) { // Redis's error is given.
          assertEquals(names(theirs.say(line)), names(client.say(line)), line);
        }
      }
      assertEquals(":1", client.say("CLIENT KILL NOT-DB 0 CAPA r"));
      assertEquals("", worker.readToEnd());
    }
  }

  @Test
  void maxageSparesTheYoung() {
    try (var old = new RespSocket(server.port())) {
      assertEquals(":0", client.say("CLIENT KILL MAXAGE 900"));
      Await.until("it is a second old", () -> client.say("CLIENT KILL MAXAGE 1").equals(":1"));
      assertEquals("", old.readToEnd());
    }
  }

  @Test
  void noTouchLeavesKeysIdleExceptForTouchAndUntilReset() {
    client.say("MSET a 1 b 2 c 3");
    clock.advance(Duration.ofSeconds(100));
    Await.until("the keys are idle", () -> idleSeconds("a") >= 90);
    Stream.of(
            "CLIENT NO-TOUCH on",
            "GET a",
            "INCR a",
            "MULTI",
            "GET a",
            "EXEC",
            "EVAL redis.call('get','a') 0",
            "TOUCH b",
            "RESET",
            "GET c")
        .forEach(client::say);
    assertThat(idleSeconds("a")).isGreaterThanOrEqualTo(90);
    assertThat(List.of(idleSeconds("b"), idleSeconds("c"))).allMatch(seconds -> seconds < 10);
  }

  @Test
  void aReplicaRedirectsAsValkeysDoes() {
    String follow = "REPLICAOF 127.0.0.1 " + server.port();
    try (var valkey = RealRedis.newest("valkey");
        var theirs = new RespSocket(valkey.port());
        var replica = Servers.with("").start();
        var ours = new RespSocket(replica.port())) {
      for (RespSocket each : List.of(theirs, ours)) {
        each.say(follow);
        Await.until(
            "it has synced", () -> "up".equals(each.info("replication").get("master_link_status")));
      }
      for (String line :
          List.of(
              "GET a",
              "CLIENT CAPA redirect",
              "GET a",
              "SET a b",
              "DBSIZE",
              "PING",
              "PUBLISH a b",
              "EVAL return 0",
              "EVAL_RO return 0",
              "EVAL #!lua\nreturn 0",
              "MULTI",
              "GET a",
              "EXEC",
              "READONLY",
              "GET a",
              "SET a b",
              "RESET",
              "GET a",
              "REPLICAOF no one",
              "SET a b")) {
        assertEquals(theirs.say(line), ours.say(line), line);
      }
    }
  }

  @Test
  void trafficIsCountedAsInRedis() {
    try (var redis = RealRedis.newest("redis");
        var theirs = new RespSocket(redis.port())) {
      for (RespSocket each : List.of(theirs, client)) {
        Stream.of("SET a b", "GET a", "WATCH a b a").forEach(each::say);
      }
      String[] counts =
          Stream.of(theirs.say("CLIENT INFO").split("\\s", -1))
              .filter(
                  field -> field.matches("(watch|tot-net-in|tot-net-out|tot-cmds|read-events)=.*"))
              .toArray(String[]::new);
      assertThat(counts).hasSize(5);
      assertThat(client.say("CLIENT INFO").split("\\s", -1)).contains(counts);
    }
  }

  @Test
  void anAclLogEntryKeepsItsIdAndCreationWhenItRepeats() {
    long created = clock.millis();
    client.say("AUTH a x");
    clock.advance(Duration.ofSeconds(5));
    client.say("AUTH b x");
    client.say("AUTH a x");
    Reply log = client.call("ACL", "LOG");
    assertThat(
            Stream.of("entry-id", "timestamp-created", "timestamp-last-updated")
                .map(name -> log.get(0).fields().get(name).number()))
        .containsExactly(0L, created, created + 5000);
    assertEquals(1, log.get(1).fields().get("entry-id").number());
  }

  private long idleSeconds(String key) {
    return client.call("OBJECT", "IDLETIME", key).number();
  }

  private static String names(String list) {
    return list.startsWith("-")
        ? list
        : list.lines()
            .map(line -> line.replaceAll(".* name=(\\S*) .*", "<$1>"))
            .sorted()
            .toList()
            .toString();
  }
}
