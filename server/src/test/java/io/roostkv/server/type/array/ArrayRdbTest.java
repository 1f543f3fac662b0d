package io.roostkv.server.type.array;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertEquals;

import io.roostkv.server.RoostServer;
import io.roostkv.server.Servers;
import io.roostkv.testing.Await;
import io.roostkv.testing.RealRedis;
import io.roostkv.testing.RespSocket;
import java.io.IOException;
import java.math.BigDecimal;
import java.math.MathContext;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Arrays pass between Roost and the newest Redis, and only they raise the RDB version. */
class ArrayRdbTest {
  @AutoClose private final RoostServer server = Servers.with("shards=2").start();
  @AutoClose private final RespSocket ours = new RespSocket(server.port());

  @Test
  void dumpsPassBothWays() {
    try (var redis = RealRedis.newest("redis");
        var theirs = new RespSocket(redis.port())) {
      fill(theirs);
      Map<String, String> expected = Servers.contents(redis.port());
      for (String key : theirs.call("KEYS", "*").texts()) {
        String dump = theirs.call("DUMP", key).text();
        assertEquals("+OK", ours.call("RESTORE", key, "0", dump).toString());
        assertEquals(
            "+OK",
            theirs.call("RESTORE", key, "0", ours.call("DUMP", key).text(), "REPLACE").toString());
        assertEquals(dump, theirs.call("DUMP", key).text(), key);
      }
      assertEquals(expected, Servers.contents(server.port()));
    }
  }

  @Test
  void stringsThatRedisKeepsAsDoublesKeepTheirDigits() {
    var random = new SplittableRandom(2);
    var command = new ArrayList<>(List.of("ARSET", "a", "0"));
    for (int i = 0; i < 40_000; i++) {
      double number = random.nextDouble(-1, 1) * Math.pow(10, random.nextInt(-4, 24));
      command.add(new BigDecimal(number, new MathContext(17 - i % 2)).toPlainString());
    }
    try (var redis = RealRedis.newest("redis");
        var theirs = new RespSocket(redis.port())) {
      theirs.call(command.toArray(String[]::new));
      ours.call("RESTORE", "a", "0", theirs.call("DUMP", "a").text());
      assertThat(ours.call("ARGETRANGE", "a", "0", "39999").texts())
          .isEqualTo(command.subList(3, command.size()));
    }
  }

  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void aReplicaGetsTheSnapshotAndTheStream(boolean fromRoost) {
    try (var redis = RealRedis.newest("redis", "--repl-diskless-sync-delay", "0");
        var theirs = new RespSocket(redis.port())) {
      RespSocket primary = fromRoost ? ours : theirs;
      RespSocket replica = fromRoost ? theirs : ours;
      fill(primary);
      replica.say("REPLICAOF 127.0.0.1 " + (fromRoost ? server.port() : redis.port()));
      Await.until("it has the snapshot", () -> replica.say("ARCOUNT ring").equals(":3"));
      Stream.of("ARRING ring 5 e", "ARDELRANGE large 9 900", "ARSEEK kinds 2", "ARINSERT kinds x y")
          .forEach(primary::say);
      Await.until("it has the stream", () -> replica.say("ARNEXT kinds").equals(":4"));
      assertEquals(Servers.contents(redis.port()), Servers.contents(server.port()));
    }
  }

  @Test
  void aSnapshotHasTheNewestVersionOnlyWhileThereIsAnArray(@TempDir Path folder)
      throws IOException {
    try (var saving = Servers.with("shards=1 dir=" + folder).start();
        var client = new RespSocket(saving.port())) {
      client.say("ARSET a 0 x");
      Servers.fill(client, "splits-segments:", 0, 10_000);
      assertEquals("REDIS0014", savedVersion(client, folder));
      Stream.of("ARSET a 1 " + "y".repeat(9000), "COPY a b", "MOVE b 1", "SET a x")
          .forEach(client::say);
      assertEquals("REDIS0014", savedVersion(client, folder));
      Stream.of("SELECT 1", "EXPIRE b 999", "RENAME b c", "ARDELRANGE c 0 1").forEach(client::say);
      assertEquals("REDIS0010", savedVersion(client, folder));
    }
  }

  private static String savedVersion(RespSocket client, Path folder) throws IOException {
    assertEquals("+OK", client.say("SAVE"));
    return new String(Files.readAllBytes(folder.resolve("dump.rdb")), 0, 9, US_ASCII);
  }

  /** Stores values of each kind that Redis has, and each state of the insert cursor. */
  private static void fill(RespSocket client) {
    var random = new SplittableRandom(1);
    Stream.of(
            "ARSET kinds 0 a 12 -7 007 1.5 1.0 -0.0 1e3 9007199254740992.0 9223372036854775807 \0\377",
            "ARSET kinds 4294967296 " + "long".repeat(20_000),
            "ARRING ring 3 a b c d",
            "ARSET top 18446744073709551614 x",
            "ARSEEK top 18446744073709551615",
            IntStream.range(0, 3000)
                .mapToObj(i -> " " + 3 * i + " " + random.nextInt(-999_999, 999_999) / 1000.0)
                .collect(Collectors.joining("", "ARMSET large", "")))
        .forEach(command -> assertThat(client.say(command)).doesNotStartWith("-"));
  }
}
