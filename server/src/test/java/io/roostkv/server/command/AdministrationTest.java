package io.roostkv.server.command;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertEquals;

import io.roostkv.server.Docs;
import io.roostkv.server.RoostServer;
import io.roostkv.server.Servers;
import io.roostkv.testing.Http;
import io.roostkv.testing.RealRedis;
import io.roostkv.testing.Reply;
import io.roostkv.testing.RespSocket;
import java.io.IOException;
import java.util.List;
import java.util.function.Function;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;

class AdministrationTest {
  @AutoClose private final RoostServer server = Servers.with("metrics-port=0").start();
  @AutoClose private final RespSocket client = new RespSocket(server.port());

  @Test
  void clientsAreListedAndKilled() {
    try (var other = new RespSocket(server.port())) {
      other.say("HELLO 2 SETNAME worker");
      other.say("CLIENT SETINFO LIB-NAME lib");
      long id = other.call("CLIENT", "ID").number();
      other.say("PSUBSCRIBE *");
      assertThat(client.say("CLIENT LIST TYPE pubsub"))
          .hasLineCount(1)
          .contains(
              "id=" + id, "name=worker", "flags=P", "psub=1", "cmd=psubscribe", "lib-name=lib");
      assertEquals(":0", client.say("CLIENT KILL TYPE normal"));
      assertEquals(":1", client.say("CLIENT KILL ID " + id));
      assertEquals("", other.readToEnd());
      assertThat(client.say("CLIENT LIST")).hasLineCount(1);
    }
  }

  @Test
  void theSlowLogKeepsTheLatestAndAbridgesThem() {
    client.say("CONFIG SET slowlog-log-slower-than 0 slowlog-max-len 2");
    client.say("PING");
    client.say("DEL " + "k".repeat(130) + " k".repeat(40));
    Reply log = client.call("SLOWLOG", "GET");
    assertThat(log.get(0).get(3).texts())
        .hasSize(32)
        .contains("k".repeat(128) + "... (2 more bytes)")
        .endsWith("... (11 more arguments)");
    assertThat(log.elements()).extracting(item -> item.get(0).number()).containsExactly(2L, 1L);
  }

  @Test
  void statisticsCountAsRedissDoAndResetWithoutTheMetrics() {
    try (var redis = new RealRedis();
        var theirs = new RespSocket(redis.port())) {
      client.say("GET before");
      Function<RespSocket, List<String>> play =
          each -> {
            Stream.of(
                    "CONFIG SET slowlog-log-slower-than -1", // A busy machine would add fields.
                    "CONFIG RESETSTAT",
                    "SET k v",
                    "GET k",
                    "GET",
                    "MGET k x",
                    "INCR k",
                    "SADD k m",
                    "NOSUCH",
                    "MULTI",
                    "HGET h f",
                    "EXEC")
                .forEach(each::say);
            return each.say("INFO all")
                .lines()
                .filter(
                    line ->
                        line.matches("(cmdstat|errorstat|keyspace_|total_error|total_commands).*"))
                .map(line -> line.replaceAll("usec[^,]*,", ""))
                .sorted()
                .toList();
          };
      assertEquals(play.apply(theirs), play.apply(client));
      assertEquals(2, Http.metric(server.metricsPort(), "roost_commands_total", "\"get\""));
    }
  }

  @Test
  void encodingsAreThoseThatRedisChooses() {
    try (var redis = RealRedis.newest("redis");
        var theirs = new RespSocket(redis.port())) {
      String many = IntStream.range(0, 513).mapToObj(i -> " " + i).collect(Collectors.joining());
      for (String write :
          List.of(
              "SET k 12",
              "SET k 012",
              "SET k " + "x".repeat(45),
              "SADD k 1 2",
              "SADD k a",
              "SADD k" + many,
              "HSET k f v",
              "HSET k f " + "x".repeat(65))) {
        List<List<String>> commands =
            Stream.of("DEL k", write, "OBJECT ENCODING k")
                .map(line -> List.of(line.split(" ", -1)))
                .toList();
        assertEquals(theirs.pipeline(commands), client.pipeline(commands), write);
      }
    }
  }

  @Test
  void memoryUsageIsTheSlotAndTheRecord() {
    client.say("SET key value");
    assertEquals(":" + (6 + 6 + 3 + 5), client.say("MEMORY USAGE key"));
    client.say("SETRANGE key 99999 x");
    assertThat(client.call("MEMORY", "USAGE", "key").number()).isBetween(100_000L, 100_100L);
  }

  @Test
  void theDocsListEveryCommand() throws IOException {
    var table = new StringBuilder("| Command | Does |\n|---|---|\n");
    for (RegisteredCommand registered : Servers.commands("").all()) {
      Command command = registered.command();
      if (!command.needsSubcommand() && !command.word().equals("help")) {
        table
            .append("| `")
            .append(command.usage().text().replace("|", "\\|"))
            .append("` | ")
            .append(command.summary())
            .append(" |\n");
      }
    }
    Docs.assertEndsWith("commands.md", table.toString());
  }
}
