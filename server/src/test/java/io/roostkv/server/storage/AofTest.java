package io.roostkv.server.storage;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.api.Assertions.assertEquals;

import io.roostkv.server.RoostServer;
import io.roostkv.server.Servers;
import io.roostkv.testing.Await;
import io.roostkv.testing.RealRedis;
import io.roostkv.testing.RespSocket;
import io.roostkv.testing.TestClock;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

@Timeout(180)
class AofTest {
  private static final String INCREMENT = "appendonlydir/appendonly.aof.1.incr.aof";

  @TempDir private Path folder;
  private final TestClock clock = new TestClock();

  @Test
  void concurrentRandomWritesWithExpiriesEvictionsAndRewritesReplayToTheSameData() {
    Map<String, String> before;
    try (var server =
        start(
            "threads=3 maxmemory=1mb maxmemory-policy=allkeys-lru auto-aof-rewrite-min-size=2mb")) {
      Servers.concurrently(
          server.port(),
          3,
          (number, client) -> {
            for (int round = 0; round < 10; round++) {
              clock.advance(Duration.ofMillis(2));
              client.pipeline(Servers.randomWrites(100L * number + round, 600));
            }
          });
      try (var client = new RespSocket(server.port())) {
        client.say("CONFIG SET maxmemory 0");
      }
      before = Servers.contents(server.port());
    }
    try (var server = start("shards=5 table=perfect")) {
      assertThat(before).hasSizeGreaterThan(20).isEqualTo(Servers.contents(server.port()));
    }
  }

  @Test
  void aKeyThatExpiredMeanwhileDoesNotComeBack() {
    play("SET k 1 EX 10", "INCR k", "SET kept 1 EX 10", "PERSIST kept");
    clock.advance(Duration.ofHours(1));
    assertEquals("[nil, 1]", play("MGET k kept"));
  }

  @Test
  void aLogCutAtAnyByteGivesWholeTransactionsInOrder() throws IOException {
    play("SET a 1", "MULTI", "SET a 2", "SET b 2", "EXEC", "MSET a 3 b 3");
    byte[] log = Files.readAllBytes(folder.resolve(INCREMENT));
    byte[] manifest = Files.readAllBytes(folder.resolve("appendonlydir/appendonly.aof.manifest"));
    var states = new ArrayList<String>();
    for (int length = 0; length <= log.length; length++) {
      Files.write(folder.resolve("appendonlydir/appendonly.aof.manifest"), manifest);
      Files.write(folder.resolve(INCREMENT), Arrays.copyOf(log, length));
      states.add(play("SET c " + length, "MGET a b"));
      if (length % 16 == 0) {
        assertEquals("" + length, play("GET c"));
      }
    }
    assertThat(states.stream().distinct())
        .containsExactly("[nil, nil]", "[1, nil]", "[2, 2]", "[3, 3]");
  }

  @ParameterizedTest
  @CsvSource({"first, worst", "$5, $999", "*3, x3", "SET, GET"})
  void damageStopsStartUpWithTheFileAndOffset(String valid, String damaged) throws IOException {
    play("SET a first", "SET b last");
    String log =
        Files.readString(folder.resolve(INCREMENT))
            .replaceFirst(Pattern.quote(valid), Matcher.quoteReplacement(damaged));
    Files.writeString(folder.resolve(INCREMENT), log);
    assertThatThrownBy(() -> start("")).hasMessageContaining(INCREMENT + ": at offset ");
    assertEquals(log, Files.readString(folder.resolve(INCREMENT)));
  }

  @Test
  void turningTheLogOnKeepsANewerSnapshot() {
    play("SET k logged");
    try (var server = Servers.with("dir=" + folder).start();
        var client = new RespSocket(server.port())) {
      client.say("SET k saved");
    }
    assertEquals("saved", play("GET k"));
    assertEquals("saved", play("GET k"));
  }

  @Test
  void anIdleStartWithoutTheLogDoesNotRetireIt() {
    play("SET k logged");
    Servers.with("dir=" + folder).start().close();
    assertEquals("logged", play("GET k"));
  }

  @Test
  void theSnapshotAtShutdownHasWhatOnlyTheLogHad() {
    play("SET a 1", "SAVE", "SET b 2");
    Servers.with("appendonly=yes dir=" + folder).start().close();
    try (var server = start("appendonly=no")) {
      assertThat(Servers.contents(server.port())).containsOnlyKeys("0 a", "0 b");
    }
  }

  @Test
  void anEmptyBaseStopsStartUp() throws IOException {
    play("SET a 1");
    Files.write(folder.resolve("appendonlydir/appendonly.aof.1.base.rdb"), new byte[0]);
    assertThatThrownBy(() -> start("")).hasMessageContaining("base.rdb: at offset 0");
  }

  @Test
  void aNewerRedisMayNameTheDefaultWayToTrimAStream() throws IOException {
    play("XADD s 1 f v", "XADD s 2 f v");
    Files.writeString(
        folder.resolve(INCREMENT),
        "*5\r\n$5\r\nXTRIM\r\n$1\r\ns\r\n$6\r\nMAXLEN\r\n$1\r\n1\r\n$7\r\nKEEPREF\r\n",
        StandardOpenOption.APPEND);
    assertEquals(":1", play("XLEN s"));
  }

  @Test
  void aLowerLimitOnValuesDoesNotStopTheReplay() {
    play("SETRANGE k 2000000 x");
    try (var server = start("proto-max-bulk-len=1mb");
        var client = new RespSocket(server.port())) {
      assertEquals(":2000001", client.say("STRLEN k"));
    }
  }

  @Test
  void withAlwaysAWriteWaitsForALogThatIsJustStarting() {
    try (var server = start("appendonly=no appendfsync=always");
        var client = new RespSocket(server.port())) {
      Servers.fill(client, "k", 0, 50_000);
      client.pipeline(
          List.of(List.of("CONFIG", "SET", "appendonly", "yes"), List.of("SET", "k", "v")));
      assertThat(folder.resolve("appendonlydir/appendonly.aof.manifest")).exists();
    }
  }

  @Test
  void aLogThatCannotStartRefusesWrites() throws IOException {
    try (var server = start("appendonly=no");
        var client = new RespSocket(server.port())) {
      Files.createFile(folder.resolve("appendonlydir"));
      client.say("CONFIG SET appendonly yes");
      Await.until(
          "the log has failed",
          () -> client.info("persistence").get("aof_last_bgrewrite_status").equals("err"));
      assertThat(client.say("SET k v")).startsWith("-MISCONF");
      Files.delete(folder.resolve("appendonlydir"));

      Await.until("writes are accepted", () -> client.say("SET k v").equals("+OK"));
    }
    assertEquals("v", play("GET k"));
  }

  @Test
  void redisAndRoostContinueEachOthersLog() {
    // Redis is killed, and with everysec it may not yet have written what it has acknowledged.
    try (var redis =
            new RealRedis(
                "--dir", folder.toString(), "--appendonly", "yes", "--appendfsync", "always");
        var client = new RespSocket(redis.port())) {
      Servers.fillWithVariety(client);
    }
    assertEquals(":8", play("INCR small"));
    try (var redis = new RealRedis("--dir", folder.toString(), "--appendonly", "yes");
        var server = Servers.with("").start();
        var client = new RespSocket(server.port())) {
      Servers.fillWithVariety(client);
      client.say("INCR small");
      assertEquals(Servers.contents(server.port()), Servers.contents(redis.port()));
    }
  }

  /** What released versions have written must open for ever, so these files never change. */
  @ParameterizedTest
  @ValueSource(strings = {"yes", "no"})
  void theFirstFormatOpens(String appendonly) throws IOException {
    Path fixtures = Path.of("src/test/resources/format-1");
    try (Stream<Path> files = Files.walk(fixtures)) {
      for (Path file : files.skip(1).toList()) {
        Files.copy(file, folder.resolve(fixtures.relativize(file).toString()));
      }
    }
    try (var server = start("appendonly=" + appendonly);
        var client = new RespSocket(server.port())) {
      assertThat(
              Stream.of(
                      "GET string",
                      "PEXPIRETIME string",
                      "HGETALL hash",
                      "SMEMBERS set",
                      "PFCOUNT counter",
                      "BF.MEXISTS filter a b c absent",
                      "GET later")
                  .map(client::say))
          .containsExactly(
              "text", ":4102444800000", "[f, v]", "[1, 2]", ":3", "[:1, :1, :1, :0]", "1");
    }
  }

  /** Starts a server, and gives the last command's reply. */
  private String play(String... commands) {
    try (var server = start("shards=1 threads=1 transport=nio");
        var client = new RespSocket(server.port())) {
      return Stream.of(commands).map(client::say).reduce((earlier, later) -> later).orElseThrow();
    }
  }

  private RoostServer start(String settings) {
    return Servers.with("appendonly=yes save= dir=" + folder + " " + settings).clock(clock).start();
  }
}
