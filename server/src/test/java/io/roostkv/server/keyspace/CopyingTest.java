package io.roostkv.server.keyspace;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertEquals;

import io.roostkv.hashing.family.HashFamilies;
import io.roostkv.hashing.family.HashFunction;
import io.roostkv.hashing.table.TableKinds;
import io.roostkv.server.LogCapture;
import io.roostkv.server.Servers;
import io.roostkv.testing.Reply;
import io.roostkv.testing.RespSocket;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.MethodSource;

/** Whatever order Roost lists things in, storing them in that order is ordinary traffic. */
class CopyingTest {
  private static final int MEMBERS = 9000;

  static List<String> tables() {
    return TableKinds.BUILT_IN.names();
  }

  @ParameterizedTest
  @MethodSource("tables")
  void copyingCollectionsIsNoFlood(String table) {
    try (var server = Servers.with("seed=1 table=" + table).start();
        var twin = Servers.with("seed=1 table=" + table).start();
        var client = new RespSocket(server.port());
        var other = new RespSocket(twin.port())) {
      for (int size : new int[] {2000, MEMBERS}) {
        List<String> names = IntStream.range(0, size).mapToObj(i -> "user:" + i).toList();
        store(client, "SADD s", names);
        store(client, "HSET h", names.stream().flatMap(name -> Stream.of(name, "v")).toList());
        // The twin's first collections have the very salts of these.
        other.say("FLUSHALL");
        for (RespSocket target : List.of(other, client)) {
          store(target, "SADD listed" + size, client.call("SMEMBERS", "s").texts());
          store(target, "HSET fields" + size, client.call("HGETALL", "h").texts());
          store(target, "SADD scanned" + size, scan(client, "SSCAN s", 10));
          assertEquals(
              "OK",
              target
                  .call("RESTORE", "restored" + size, "0", client.call("DUMP", "s").text())
                  .text());
        }
        for (String operation : List.of("SUNION", "SINTER", "SDIFF")) {
          assertEquals(":" + size, client.say(operation + "STORE d s"));
          assertThat(client.call(operation, "s").elements()).hasSize(size);
        }
      }
      assertUnharmed(client);
      assertUnharmed(other);
    }
  }

  /** The seed is the same, and in database 0 so is the function. */
  @ParameterizedTest
  @MethodSource("tables")
  void copyingKeysToAnotherDatabaseOrServerIsNoFlood(String table) {
    String settings = "seed=1 shards=2 table=" + table;
    try (var server = Servers.with(settings).start();
        var twin = Servers.with(settings).start();
        var client = new RespSocket(server.port());
        var other = new RespSocket(twin.port())) {
      Servers.fill(client, "key:", 0, MEMBERS);
      for (List<String> keys :
          List.of(
              client.call("KEYS", "*").texts(),
              scan(client, "SCAN", 10),
              scan(client, "SCAN", 2000))) {
        assertThat(keys).hasSize(MEMBERS);
        for (int database = 0; database < 2; database++) {
          other.say("SELECT " + database);
          other.say("FLUSHDB");
          other.pipeline(keys.stream().map(key -> List.of("SET", key, "v")).toList());
        }
      }
      other.say("REPLICAOF 127.0.0.1 " + server.port());
      assertEquals(":1", client.say("WAIT 1 0"));
      assertUnharmed(other);
    }
  }

  @Test
  void keysThatCrowdInOneDatabaseAreSpreadInAnother() {
    HashFunction known = HashFamilies.SIPHASH.draw(1);
    List<List<String>> crowd =
        IntStream.iterate(0, i -> i + 1)
            .mapToObj(i -> "key:" + i)
            .filter(key -> known.hash(key.getBytes(UTF_8)) >>> 60 == 0)
            .limit(2000)
            .map(key -> List.of("SET", key, "v"))
            .toList();
    try (var server = Servers.with("seed=1 shards=1 table=linear").start();
        var client = new RespSocket(server.port())) {
      client.say("SELECT 1");
      client.pipeline(crowd);
      store(client, "SADD s", crowd.stream().map(command -> command.get(1)).toList());
      assertUnharmed(client);
      client.say("SELECT 0");
      client.pipeline(crowd);
      assertThat(client.info("hashing")).containsEntry("rekeys", "1");
    }
  }

  @Test
  void aFloodInsideAHashShowsAsOverflowUntilTheKeyGoes() {
    try (var server = Servers.with("hash=java31 flood-guard=no").start();
        var client = new RespSocket(server.port())) {
      store(
          client,
          "HSET h",
          IntStream.range(0, 2000)
              .mapToObj(
                  i ->
                      Integer.toBinaryString(i / 2 | 1 << 10).replace("0", "Aa").replace("1", "BB"))
              .toList());
      assertThat(Integer.parseInt(client.info("hashing").get("overflow_keys")))
          .isEqualTo(1000 - 2 * 10);
      client.say("DEL h");
      assertThat(client.info("hashing")).containsEntry("overflow_keys", "0");
    }
  }

  @ParameterizedTest
  @CsvSource({"hash=java31, true", "hash=java31 route-hash=siphash, false", "shards=8, false"})
  void aRouteHashThatCanBeAimedAtGetsAWarning(String settings, boolean warns) {
    try (var log = new LogCapture()) {
      Servers.with(settings).start().close();
      assertEquals(warns, log.lines().toString().contains("add --route-hash siphash"));
    }
  }

  private static void assertUnharmed(RespSocket client) {
    Map<String, String> info = client.info("hashing");
    assertThat(info).containsEntry("rekeys", "0");
    // No table expects more at its fullest. In the order of their hashes, these keys take hundreds.
    assertThat(
            Double.parseDouble(info.get("miss_probes"))
                / Double.parseDouble(info.get("miss_lookups")))
        .isLessThan(26);
  }

  private static void store(RespSocket client, String command, List<String> arguments) {
    assertEquals(
        ':',
        client
            .call(
                Stream.concat(Stream.of(command.split(" ", -1)), arguments.stream())
                    .toArray(String[]::new))
            .type());
  }

  private static List<String> scan(RespSocket client, String command, int count) {
    var found = new ArrayList<String>();
    String cursor = "0";
    do {
      Reply page = client.call((command + " " + cursor + " COUNT " + count).split(" ", -1));
      cursor = page.get(0).text();
      found.addAll(page.get(1).texts());
    } while (!cursor.equals("0"));
    return found;
  }
}
