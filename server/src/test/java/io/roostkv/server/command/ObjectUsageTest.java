package io.roostkv.server.command;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertEquals;

import io.roostkv.server.Servers;
import io.roostkv.testing.Await;
import io.roostkv.testing.RespSocket;
import io.roostkv.testing.TestClock;
import java.time.Duration;
import java.time.Instant;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

@Timeout(180)
class ObjectUsageTest {
  @Test
  void idleTimeGrowsUntilAKeyIsUsedAndAskingIsNoUse() {
    var clock = new TestClock();
    try (var server = Servers.with("").clock(clock).start();
        var client = new RespSocket(server.port())) {
      client.say("SET k v");
      assertThat(client.say("OBJECT IDLETIME k")).startsWith("-ERR An LRU");
      client.say("CONFIG SET maxmemory-policy allkeys-lru");
      client.say("GET k");
      Instant used = clock.instant();
      Await.until(
          "it has been idle",
          () -> {
            clock.advance(Duration.ofSeconds(7));
            return Long.parseLong(client.say("OBJECT IDLETIME k").substring(1)) > 100;
          });
      assertThat(Long.parseLong(client.say("OBJECT IDLETIME k").substring(1)))
          .isBetween(100L, Duration.between(used, clock.instant()).toSeconds() + 1);
      client.say("GET k");
      assertEquals(":0", client.say("OBJECT IDLETIME k"));
    }
  }

  @Test
  void frequencyRisesWithUseAlone() {
    try (var server = Servers.with("maxmemory-policy=allkeys-lfu").clock(new TestClock()).start();
        var client = new RespSocket(server.port())) {
      Await.until(
          "the clock is read",
          () -> {
            client.say("DEL k");
            client.say("SET k v");
            return client.say("OBJECT FREQ k").equals(":5");
          });
      String first = client.say("OBJECT FREQ k");
      assertEquals(first, client.say("OBJECT FREQ k"));
      client.say("GET k");
      assertThat(client.say("OBJECT FREQ k")).isNotEqualTo(first);
    }
  }
}
