package io.roostkv.server.command;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.roostkv.server.RoostServer;
import io.roostkv.server.Servers;
import io.roostkv.testing.Await;
import io.roostkv.testing.RespSocket;
import io.roostkv.testing.TestClock;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.stream.IntStream;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Fields that expire, in a packed hash and in one of several segments. */
class FieldExpiryTest {
  private final TestClock clock = new TestClock();
  @TempDir private Path folder;

  @ParameterizedTest
  @ValueSource(ints = {20, 20_000})
  void agreesWithAMapAndSoDoTheAofAndAReplica(int fields) {
    var random = new SplittableRandom(fields);
    var deadlines = new TreeMap<String, Long>();
    Map<String, String> contents;
    try (var server = start("appendonly=yes");
        var client = new RespSocket(server.port());
        var replica =
            Servers.with("").clock(clock).set("replicaof", "127.0.0.1 " + server.port()).start()) {
      client.say(Servers.largeHash("h", fields, "0"));
      IntStream.range(0, fields).forEach(field -> deadlines.put("" + field, Long.MAX_VALUE));
      for (int step = 0; step < 3000; step++) {
        String field = "" + random.nextInt(20);
        long deadline = clock.millis() + random.nextInt(1, 40);
        boolean exists = deadlines.containsKey(field);
        switch (random.nextInt(7)) {
          case 0 -> {
            assertEquals(exists ? ":0" : ":1", client.say("HSET h " + field + " 1"));
            deadlines.put(field, Long.MAX_VALUE);
          }
          case 1 -> {
            long sum = client.call("HINCRBY", "h", field, "7").number();
            assertTrue(exists || sum == 7);
            deadlines.putIfAbsent(field, Long.MAX_VALUE);
          }
          case 2 -> {
            assertEquals(
                exists ? 1 : -2,
                client
                    .call("HPEXPIREAT", "h", "" + deadline, "FIELDS", "1", field)
                    .get(0)
                    .number());
            deadlines.replace(field, deadline);
          }
          case 3 -> {
            client.say("HSETEX h PXAT " + deadline + " FIELDS 1 " + field + " 5");
            deadlines.put(field, deadline);
          }
          case 4 -> {
            assertEquals(exists ? ":1" : ":0", client.say("HDEL h " + field));
            deadlines.remove(field);
          }
          case 5 ->
              assertEquals(
                  !exists ? -2 : deadlines.get(field) == Long.MAX_VALUE ? -1 : deadlines.get(field),
                  client.call("HPEXPIRETIME", "h", "FIELDS", "1", field).get(0).number());
          default -> {
            clock.advance(Duration.ofMillis(random.nextInt(5)));
            deadlines.values().removeIf(each -> each < clock.millis());
          }
        }
        if (step % 300 == 0) {
          assertEquals(deadlines.keySet(), new TreeSet<>(client.call("HKEYS", "h").texts()));
          List<String> drawn = client.call("HRANDFIELD", "h", "-50").texts();
          assertEquals(deadlines.isEmpty() ? 0 : 50, drawn.size());
          assertTrue(deadlines.keySet().containsAll(drawn));
          client.say("BGREWRITEAOF");
        }
      }
      assertEquals(":1", client.say("WAIT 1 30000"));
      contents = Servers.contents(server.port());
      assertEquals(contents, Servers.contents(replica.port()));
    }
    try (var restarted = start("appendonly=yes")) {
      assertEquals(contents, Servers.contents(restarted.port()));
    }
  }

  @ParameterizedTest
  @ValueSource(ints = {20, 30_000})
  void fieldsThatNobodyAsksForAreRemovedAndTheirMemoryIsFreed(int fields) {
    try (var server = start("");
        var client = new RespSocket(server.port())) {
      client.pipeline(
          IntStream.range(0, fields)
              .mapToObj(
                  i -> List.of("HSETEX", "h", "EX", "" + (1 + i % 2), "FIELDS", "1", "" + i, "v"))
              .toList());
      client.say("RENAME h moved");
      clock.advance(Duration.ofMillis(1500));
      Await.until(
          "half have gone",
          () -> client.info("stats").get("expired_subkeys").equals("" + fields / 2));
      assertEquals(":" + fields / 2, client.say("HLEN moved"));
      clock.advance(Duration.ofSeconds(1));
      Await.until("the key has gone", () -> client.say("DBSIZE").equals(":0"));
      assertEquals("0", client.info("memory").get("used_memory"));
    }
  }

  @ParameterizedTest
  @ValueSource(ints = {20, 2000})
  void aSnapshotHasTheNewerVersionOnlyWhileAFieldExpires(int fields) throws IOException {
    try (var server = start("");
        var client = new RespSocket(server.port())) {
      client.say(Servers.largeHash("h", fields, "v"));
      client.say("HEXPIRE h 100 FIELDS 2 1 2");
      client.say("HPERSIST h FIELDS 1 1");
      assertEquals("REDIS0012", savedVersion(client));
      client.say("HSET h 2 w");
      assertEquals("REDIS0010", savedVersion(client));
    }
  }

  private String savedVersion(RespSocket client) throws IOException {
    assertEquals("+OK", client.say("SAVE"));
    return Files.readString(folder.resolve("dump.rdb"), ISO_8859_1).substring(0, 9);
  }

  private RoostServer start(String settings) {
    return Servers.with(settings).clock(clock).set("dir", folder.toString()).start();
  }
}
