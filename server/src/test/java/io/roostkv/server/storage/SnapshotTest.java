package io.roostkv.server.storage;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.api.Assertions.assertEquals;

import io.roostkv.server.RoostServer;
import io.roostkv.server.Servers;
import io.roostkv.testing.Await;
import io.roostkv.testing.Program;
import io.roostkv.testing.RealRedis;
import io.roostkv.testing.Reply;
import io.roostkv.testing.RespSocket;
import io.roostkv.testing.TestClock;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.time.Duration;
import java.util.List;
import java.util.LongSummaryStatistics;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

@Timeout(180)
class SnapshotTest {
  private static final Path PEERS = Path.of("src/test/resources/peers");

  @TempDir private Path folder;

  @Test
  void redisAndRoostLoadEachOthersSnapshotsAndDumps() {
    Map<String, String> original;
    try (var redis = new RealRedis("--dir", folder.toString());
        var client = new RespSocket(redis.port())) {
      Servers.fillWithVariety(client);
      original = Servers.contents(redis.port());
      client.say("SAVE");
    }
    try (var server = start("shards=7 table=linear");
        var client = new RespSocket(server.port())) {
      assertEquals(original, Servers.contents(server.port()));
      assertEquals("+OK", client.say("SAVE"));
      assertEquals(
          0, Program.run(Program.installed("redis-check-rdb"), folder + "/dump.rdb").status());
      try (var redis = new RealRedis("--dir", folder.toString());
          var theirs = new RespSocket(redis.port())) {
        assertEquals(original, Servers.contents(redis.port()));
        for (String key : client.call("KEYS", "*").texts()) {
          String deadline = "" + Math.max(0, client.call("PEXPIRETIME", key).number());
          String ours = client.call("DUMP", key).text();
          assertEquals(
              "+OK",
              client
                  .call(
                      "RESTORE",
                      key,
                      deadline,
                      theirs.call("DUMP", key).text(),
                      "REPLACE",
                      "ABSTTL")
                  .toString());
          assertEquals(
              "+OK", theirs.call("RESTORE", key, deadline, ours, "REPLACE", "ABSTTL").toString());
        }
        assertEquals(
            List.of(original, original),
            List.of(Servers.contents(redis.port()), Servers.contents(server.port())));
      }
    }
  }

  /**
   * Each file was saved after the commands in {@code collections.txt}, with small nodes so that
   * every encoding occurs.
   */
  @ParameterizedTest
  @ValueSource(
      strings = {
        "peers/redis-6.2-collections.rdb",
        "peers/redis-8.8-collections.rdb",
        "peers/valkey-9.1-collections.rdb",
        "format-2/dump.rdb"
      })
  void listsSortedSetsAndStreamsLoadAsTheyWere(String file) throws IOException {
    Files.copy(PEERS.resolveSibling(file), folder.resolve("dump.rdb"));
    try (var server = start("");
        var redis = new RealRedis();
        var client = new RespSocket(redis.port())) {
      Files.readAllLines(PEERS.resolve("collections.txt")).forEach(client::say);
      assertEquals(Servers.contents(redis.port()), Servers.contents(server.port()));
    }
  }

  /** No server that writes these forms can still be installed, but Redis 7 reads them. */
  @Test
  void theOldestListsAndSortedSetsLoadAsInRedis() throws IOException {
    String ziplist = "\20\0\0\0\15\0\0\0\2\0" + "\0\1a" + "\3\362" + "\377";
    Files.writeString(
        folder.resolve("dump.rdb"),
        "REDIS0003\376\0"
            + "\12\1l\20"
            + ziplist
            + "\3\1z\3"
            + "\1a\0031.5"
            + "\1b\376"
            + "\1c\377"
            + "\377",
        ISO_8859_1);
    try (var redis = new RealRedis("--dir", folder.toString());
        var server = start("")) {
      assertThat(Servers.contents(server.port()))
          .hasSize(2)
          .isEqualTo(Servers.contents(redis.port()));
    }
  }

  /**
   * Each file was saved by the server in its name, after these commands and some on other types.
   */
  @ParameterizedTest
  @CsvSource({
    "redis-7.2, false",
    "redis-7.4-cluster, true",
    "redis-8.6, true",
    "redis-8.8, true",
    "valkey-9.1, true"
  })
  void snapshotsOfNewerServersLoad(String writer, boolean hasExpiringFields) throws IOException {
    Files.copy(PEERS.resolve(writer + ".rdb"), folder.resolve("dump.rdb"));
    try (var server = start("");
        var redis = new RealRedis();
        var client = new RespSocket(redis.port())) {
      Stream.of(
              "SET text hello",
              "SET number -12345",
              "SET packed " + "ab".repeat(100),
              "SET mortal v PXAT 4102444800000",
              "SADD ints 1 -2 70000",
              "SADD words a b 7",
              "SADD wide x " + "w".repeat(70),
              "HSET small f v n 7",
              "HSET large f " + "v".repeat(70),
              "PFADD visitors a b c")
          .forEach(client::say);
      assertThat(Servers.contents(server.port()))
          .containsAllEntriesOf(Servers.contents(redis.port()))
          .hasSize(hasExpiringFields ? 15 : 13);
    }
  }

  @Test
  void aLogMayStartWithValkeysSnapshot() throws IOException {
    Path log = Files.createDirectory(folder.resolve("appendonlydir"));
    Files.copy(PEERS.resolve("valkey-9.1.rdb"), log.resolve("base.rdb"));
    Files.writeString(log.resolve("appendonly.aof.manifest"), "file base.rdb seq 1 type b\n");
    try (var server = start("appendonly=yes");
        var client = new RespSocket(server.port())) {
      assertEquals("hello", client.say("GET text"));
    }
  }

  @Test
  void anUnknownVersionIsRefusedByNumber() throws IOException {
    Files.writeString(folder.resolve("dump.rdb"), "VALKEY081");
    assertThatThrownBy(() -> start("")).hasMessageContaining("RDB version 81");
  }

  @Test
  void aSumHoldsInEverySnapshotTakenUnderTransactionsAndSwaps(@TempDir Path copy) {
    var stop = new AtomicBoolean();
    var savedKeys = new AtomicLong();
    try (var server = start("shards=64 threads=3")) {
      Servers.concurrently(
          server.port(),
          3,
          (number, client) -> {
            var random = new SplittableRandom(number);
            while (number > 0 && !stop.get()) {
              client.pipeline(
                  Stream.generate(
                          () ->
                              Stream.of(
                                  "MULTI",
                                  "INCR k" + random.nextInt(20_000),
                                  "DECR k" + random.nextInt(20_000),
                                  "EXEC",
                                  random.nextInt(300) > 0
                                      ? "PING"
                                      : random.nextInt(40) > 0 ? "SWAPDB 0 1" : "FLUSHDB"))
                      .limit(200)
                      .flatMap(lines -> lines)
                      .map(line -> List.of(line.split(" ", -1)))
                      .toList());
            }
            try {
              for (int round = 0; number == 0 && round < 8; round++) {
                assertEquals("+OK", client.say("SAVE"));
                List<LongSummaryStatistics> databases = valuesIn(copy);
                assertThat(databases).allMatch(values -> values.getSum() == 0);
                databases.forEach(values -> savedKeys.addAndGet(values.getCount()));
              }
            } finally {
              stop.set(true);
            }
          });
    }
    assertThat(savedKeys).hasPositiveValue();
  }

  @Test
  void savePointsAFailingDiskAndASecondServer() throws IOException {
    var clock = new TestClock();
    try (var server = Servers.with("dir=" + folder).set("save", "60 2").clock(clock).start();
        var client = new RespSocket(server.port())) {
      assertThatThrownBy(() -> start("")).hasMessageContaining("in use by another server");
      Files.createDirectories(folder.resolve("dump.rdb/in-the-way"));
      client.say("MSET a 1 b 2");
      clock.advance(Duration.ofSeconds(61));
      Await.until("writes are refused", () -> client.say("SETNX a 1").startsWith("-MISCONF"));
      assertEquals("1", client.say("GET a"));
      assertEquals("-ERR Errors trying to SHUTDOWN. Check logs.", client.say("SHUTDOWN"));
      Files.move(folder.resolve("dump.rdb"), folder.resolve("moved"));

      Await.until("writes are accepted", () -> client.say("BF.ADD f x").equals(":1"));
      assertEquals(clock.instant().getEpochSecond(), client.call("LASTSAVE").number());
    }
    try (var server = start("");
        var client = new RespSocket(server.port())) {
      assertEquals(":1", client.say("BF.EXISTS f x"));
    }
  }

  @Test
  void aDamagedSnapshotStopsStartUpAndIsLeftAlone() throws IOException {
    try (var server = start("");
        var client = new RespSocket(server.port())) {
      client.say("SET key value");
    }
    Path file = folder.resolve("dump.rdb");
    String damaged = Files.readString(file, ISO_8859_1).replace("value", "valve");
    Files.writeString(file, damaged, ISO_8859_1);
    assertThatThrownBy(() -> start("")).hasMessageContainingAll("dump.rdb: at offset", "checksum");
    assertEquals(damaged, Files.readString(file, ISO_8859_1));
  }

  private List<LongSummaryStatistics> valuesIn(Path copy) {
    try {
      Files.copy(
          folder.resolve("dump.rdb"),
          copy.resolve("dump.rdb"),
          StandardCopyOption.REPLACE_EXISTING);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    try (var loaded = Servers.with("save= dir=" + copy).start();
        var client = new RespSocket(loaded.port())) {
      return Stream.of(0, 1)
          .map(
              database -> {
                client.say("SELECT " + database);
                return client
                    .pipeline(
                        client.call("KEYS", "*").texts().stream()
                            .map(key -> List.of("GET", key))
                            .toList())
                    .stream()
                    .mapToLong(Reply::number)
                    .summaryStatistics();
              })
          .toList();
    }
  }

  private RoostServer start(String settings) {
    return Servers.with(settings + " dir=" + folder).start();
  }
}
