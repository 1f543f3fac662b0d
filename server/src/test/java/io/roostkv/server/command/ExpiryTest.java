package io.roostkv.server.command;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertEquals;

import io.roostkv.server.RoostServer;
import io.roostkv.server.Servers;
import io.roostkv.testing.Await;
import io.roostkv.testing.RespSocket;
import io.roostkv.testing.TestClock;
import java.time.Duration;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class ExpiryTest {
  private final TestClock clock = new TestClock();
  @AutoClose private final RoostServer server = Servers.with("").clock(clock).start();
  @AutoClose private final RespSocket client = new RespSocket(server.port());

  @Test
  void aKeyLivesThroughItsLastMillisecond() {
    client.say("SET k v PX 1500");
    assertEquals(":2", client.say("TTL k"));
    clock.advance(Duration.ofMillis(1500));
    assertEquals(":0", client.say("PTTL k"));
    assertEquals("v", client.say("GET k"));
    clock.advance(Duration.ofMillis(1));
    assertEquals("nil", client.say("GET k"));
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
      KEYS *       | []
      SCAN 0       | [0, []]
      RANDOMKEY    | nil
      DEL k        | :0
      SETNX k 1    | :1
      INCR k       | :1
      RENAME k new | -ERR no such key
      PERSIST k    | :0
      """)
  void anExpiredKeyIsAbsent(String command, String reply) {
    client.say("SET k 41 EX 1");
    clock.advance(Duration.ofSeconds(2));
    assertEquals(reply, client.say(command));
  }

  @Test
  void anIdleServerRemovesExpiredKeys() {
    client.pipeline(
        IntStream.range(0, 5000).mapToObj(i -> List.of("SETEX", "k" + i, "10", "v")).toList());
    assertThat(client.info("keyspace"))
        .containsEntry("db0", "keys=5000,expires=5000,avg_ttl=10000");
    clock.advance(Duration.ofSeconds(11));
    Await.until("the keys are gone", () -> client.say("DBSIZE").equals(":0"));
    assertThat(client.info("all"))
        .containsEntry("expired_keys", "5000")
        .containsEntry("used_memory", "0");
  }
}
