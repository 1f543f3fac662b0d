package io.roostkv.server.keyspace;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertEquals;

import io.roostkv.server.Servers;
import io.roostkv.testing.Await;
import io.roostkv.testing.Reply;
import io.roostkv.testing.RespSocket;
import io.roostkv.testing.TestClock;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.function.IntFunction;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

@Timeout(180)
class MemoryLimitTest {
  private static final String VALUE = "v".repeat(100);

  @ParameterizedTest
  @CsvSource({
    "allkeys-lru, true",
    "allkeys-lfu, true",
    "allkeys-random, false",
    "volatile-lru, true",
    "volatile-lfu, true",
    "volatile-random, false",
    "volatile-ttl, true"
  })
  void evictionKeepsToTheLimitInSmallStepsAndSparesTheRightKeys(String policy, boolean sparesHot) {
    try (var server =
            Servers.with("maxmemory=4mb maxmemory-policy=" + policy)
                .clock(new TestClock())
                .start();
        var client = new RespSocket(server.port())) {
      Servers.fill(client, "lasting:", 0, 100);
      client.pipeline(commands(0, 300, i -> List.of("SET", "hot:" + i, VALUE, "EX", "9999")));
      long evicted = 0;
      for (int round = 0; round < 200; round++) {
        client
            .pipeline(
                commands(round * 500, 500, i -> List.of("SET", "cold:" + i, VALUE, "EX", "99")))
            .forEach(reply -> assertEquals("+OK", reply.toString()));
        client.pipeline(commands(0, 300, i -> List.of("GET", "hot:" + i)));
        Map<String, String> info = client.info("all");
        assertThat(Long.parseLong(info.get("used_memory"))).isLessThanOrEqualTo(4 << 20);
        assertThat(Long.parseLong(info.get("evicted_keys")) - evicted).isLessThan(1500);
        evicted = Long.parseLong(info.get("evicted_keys"));
      }
      assertThat(client.call("DBSIZE").number()).isGreaterThan(22_000);
      assertEquals(sparesHot, client.call("KEYS", "hot:*").elements().size() > 290);
      assertEquals(
          policy.startsWith("volatile"), client.call("KEYS", "lasting:*").elements().size() == 100);
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"noeviction", "volatile-lru"})
  void withNothingToEvictWritesAreRefusedWhileReadsAndDeletesWork(String policy) {
    try (var server = Servers.with("maxmemory=2mb maxmemory-policy=" + policy).start();
        var client = new RespSocket(server.port())) {
      assertThat(
              client
                  .pipeline(commands(0, 20_000, i -> List.of("SET", "k" + i, VALUE)))
                  .get(19_999)
                  .toString())
          .startsWith("-OOM");
      assertEquals(VALUE, client.say("GET k0"));
      client
          .pipeline(commands(0, 1000, i -> List.of("DEL", "k" + i)))
          .forEach(reply -> assertEquals(1, reply.number()));
      assertEquals("+OK", client.say("SET k0 again"));
    }
  }

  @Test
  void aTransactionThatChangesASettingDoesNotDeadlockWithEviction() {
    List<List<String>> transaction =
        List.of(
            List.of("MULTI"),
            List.of("DBSIZE"),
            List.of("CONFIG", "SET", "slowlog-max-len", "9"),
            List.of("EXEC"));
    try (var server = Servers.with("maxmemory=1mb maxmemory-policy=allkeys-lru").start()) {
      Servers.concurrently(
          server.port(),
          2,
          (number, client) -> {
            for (int round = 0; round < 1000; round++) {
              client
                  .pipeline(
                      number == 0
                          ? commands(0, 40, i -> transaction.get(i % 4))
                          : commands(round * 100, 100, i -> List.of("SET", "k" + i, VALUE)))
                  .forEach(reply -> assertThat(reply.toString()).doesNotStartWith("-"));
            }
          });
    }
  }

  @Test
  void memoryGoesBackToTheSystemWhenValuesShrink() {
    var clock = new TestClock();
    try (var server = Servers.with("shards=64").clock(clock).start();
        var client = new RespSocket(server.port())) {
      client.pipeline(
          commands(
              0,
              40_000,
              i -> List.of("SET", "k" + i, i % 400 == 0 ? VALUE.repeat(200) : VALUE.repeat(15))));
      client.pipeline(
          commands(
              0, 40_000, i -> i % 400 == 0 ? List.of("PING") : List.of("SET", "k" + i, VALUE)));
      Await.until(
          "the pool has shrunk",
          () -> {
            clock.advance(Duration.ofSeconds(3));
            return Long.parseLong(client.info("memory").get("allocator_allocated")) < 14 << 20;
          });
      assertEquals(
          List.of(VALUE, VALUE.repeat(200)), client.call("MGET", "k39999", "k39600").texts());
    }
  }

  private static List<List<String>> commands(
      int first, int count, IntFunction<List<String>> command) {
    return IntStream.range(first, first + count).mapToObj(command).toList();
  }

  @ParameterizedTest
  @ValueSource(strings = {"RPUSH k #", "ZADD k 1 #", "XADD k * f #"})
  void aCollectionStopsGrowingAtTheLimitAndCanStillBeDeleted(String command) {
    try (var limited = Servers.with("maxmemory=2mb").start();
        var own = new RespSocket(limited.port())) {
      List<Reply> replies =
          own.pipeline(
              IntStream.range(0, 30_000)
                  .mapToObj(i -> List.of(command.replace("#", "x".repeat(100) + i).split(" ", -1)))
                  .toList());
      assertThat(replies.stream().filter(reply -> reply.type() != '-').count())
          .isBetween(7000L, 20_000L);
      assertThat(replies.get(replies.size() - 1).toString()).startsWith("-OOM");
      assertEquals(":1", own.say("DEL k"));
      assertEquals("0", own.info("memory").get("used_memory"));
    }
  }
}
