package io.roostkv.server.embedding;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.api.Assertions.assertEquals;

import io.roostkv.server.RoostServer;
import io.roostkv.server.Servers;
import io.roostkv.testing.Await;
import io.roostkv.testing.RespSocket;
import io.roostkv.testing.TestClock;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class AdvanceTest {
  @AutoClose private final RoostServer server = Servers.with("notify-keyspace-events=AKE").start();
  @AutoClose private final RespSocket client = new RespSocket(server.port());
  @AutoClose private final RespSocket other = new RespSocket(server.port());

  @Test
  void aJumpOfExactlyTheTimeToLiveAlwaysExpiresAKey() {
    for (int round = 0; round < 200; round++) {
      client.say("SET k v EX 60");
      server.advance(Duration.ofSeconds(60));
      assertEquals(":0", client.say("DBSIZE"));
    }
  }

  @Test
  void smallJumpsAddUpExactly() {
    IntStream.range(0, 100).forEach(i -> server.advance(Duration.ofNanos(10_500_000)));
    assertThat(server.clock().millis() - System.currentTimeMillis()).isLessThanOrEqualTo(1050);
    assertThat(-System.currentTimeMillis() + server.clock().millis()).isGreaterThanOrEqualTo(1050);
  }

  @Test
  void everyDueKeyAndFieldIsGoneWithoutBeingAskedFor() {
    client.pipeline(
        IntStream.range(0, 20_000)
            .mapToObj(i -> List.of("SET", "k" + i, "v", "EX", i % 2 == 0 ? "3600" : "9000"))
            .toList());
    other.say("SELECT 7");
    other.say(Servers.largeHash("h", 3000, "v"));
    other.pipeline(
        IntStream.range(0, 3000)
            .mapToObj(i -> List.of("HEXPIRE", "h", "3600", "FIELDS", "1", "" + i))
            .toList());

    server.advance(Duration.ofHours(2));

    assertEquals(":10000", client.say("DBSIZE"));
    assertEquals(":0", other.say("DBSIZE"));
    assertThat(client.call("TTL", "k1").number()).isBetween(1700L, 1800L);
  }

  @Test
  void theNotificationComesBeforeAnyLaterReply() {
    other.say("SUBSCRIBE __keyevent@0__:expired");
    client.say("SET session v EX 1800");
    server.advance(Duration.ofMinutes(30));
    assertEquals(
        List.of("message", "__keyevent@0__:expired", "session"), other.call("PING").texts());
  }

  @ParameterizedTest
  @ValueSource(strings = {"BLPOP q 7200", "BZPOPMIN q 7200", "XREAD BLOCK 7200000 STREAMS q $"})
  void aBlockedCommandTimesOutOnlyOnceItsTimeHasPassed(String command) {
    other.write(command + "\r\n");
    Await.until("it blocks", () -> blocked().equals("1"));
    server.advance(Duration.ofHours(1));
    assertEquals("1", blocked());
    server.advance(Duration.ofHours(1));
    assertEquals("0", blocked());
    assertThat(other.read().toString()).contains("nil");
  }

  @Test
  void whatIsLeftOfATimeoutPassesInRealTime() {
    other.write("WAIT 1 3600100\r\n");
    Await.until("it blocks", () -> blocked().equals("1"));
    server.advance(Duration.ofHours(1));
    assertEquals(":0", other.read().toString());
  }

  @Test
  void aPauseEndsAndAnIdleClientIsDropped() {
    client.say("CLIENT PAUSE 3600000 ALL");
    server.advance(Duration.ofHours(1));
    assertEquals("+OK", client.say("CONFIG SET timeout 3600"));
    server.advance(Duration.ofHours(2));
    assertEquals("", client.readToEnd());
  }

  @Test
  void itAddsToAClockOfTheTestsOwn() {
    var clock = new TestClock();
    try (RoostServer own = Servers.with("").clock(clock).start();
        var user = new RespSocket(own.port())) {
      own.advance(Duration.ofDays(36_000));
      Instant expected = clock.instant().plus(Duration.ofDays(36_000));
      assertEquals(expected, own.clock().instant());
      assertEquals("" + expected.getEpochSecond(), user.call("TIME").get(0).text());
      user.say("SET k v PX 500");
      assertEquals(":500", user.say("PTTL k"));
    }
  }

  @ParameterizedTest
  @ValueSource(longs = {-1, 3_200_000_000L, Long.MAX_VALUE})
  void anImpossibleJumpIsRefused(long seconds) {
    assertThatThrownBy(() -> server.advance(Duration.ofSeconds(seconds)))
        .isInstanceOf(IllegalArgumentException.class)
        .hasMessageContaining("100 years");
  }

  private String blocked() {
    return client.info("clients").get("blocked_clients");
  }
}
