package io.roostkv.client;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.api.Assertions.assertArrayEquals;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertNull;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.roostkv.server.RoostServer;
import io.roostkv.testing.Await;
import io.roostkv.testing.RealRedis;
import io.roostkv.testing.Threads;
import java.time.Duration;
import java.util.Arrays;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.params.Parameter;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.provider.ValueSource;

@ParameterizedClass
@ValueSource(strings = {"Roost", "Redis"})
@Timeout(120)
class ClientTest {
  @Parameter private String kind;
  @AutoClose private AutoCloseable server;
  @AutoClose private RoostClient client;

  @BeforeEach
  void connect() {
    server = kind.equals("Roost") ? RoostServer.start() : new RealRedis();
    client =
        RoostClient.connect(
            "redis://127.0.0.1:"
                + (server instanceof RoostServer roost ? roost.port() : ((RealRedis) server).port())
                + "/3");
  }

  @Test
  void typedMethodsReadTheirReplies() {
    client.set("é", "1");
    assertEquals(Arrays.asList("1", null), client.mget("é", "absent"));
    assertEquals(42, client.incrBy("é", 41));
    assertFalse(client.setIfAbsent("é", "x", Duration.ofHours(1)));
    assertEquals(Optional.empty(), client.timeToLive("é"));
    assertTrue(client.expire("é", Duration.ofHours(1)));
    assertThat(client.timeToLive("é").orElseThrow())
        .isBetween(Duration.ofMinutes(58), Duration.ofHours(1));
    byte[] binary = {0, -1, '\r', '\n'};
    client.setBytes(binary, binary);
    assertArrayEquals(binary, client.getBytes(binary));
    assertEquals(2, client.hset("h", Map.of("a", "1", "b", "")));
    assertEquals(1, client.hdel("h", "a", "z"));
    assertEquals(Map.of("b", ""), client.hgetAll("h"));
    assertNull(client.hget("h", "a"));
    assertEquals(2, client.sadd("s", "x", "y", "x"));
    assertEquals(1, client.srem("s", "y"));
    assertTrue(client.sismember("s", "x"));
    assertEquals(Set.of("x"), client.smembers("s"));
    assertEquals(2, client.del("s", "h", "absent"));
    assertFalse(client.exists("s"));
    assertEquals(
        kind.equals("Roost"),
        client.hashingStats().filter(stats -> stats.hits().lookups() > 0).isPresent());
  }

  @Test
  void anErrorIsThrownAndTheConnectionGoesOn() {
    client.sadd("s", "x");
    assertThatThrownBy(() -> client.get("s"))
        .isInstanceOf(RoostException.ErrorReply.class)
        .hasMessageStartingWith("WRONGTYPE");
    assertThatThrownBy(() -> client.call("select", 1)).isInstanceOf(IllegalArgumentException.class);
    assertEquals("PONG", client.call("PING").text());
  }

  @Test
  void threadsEachGetTheirOwnReplies() {
    CompletableFuture.allOf(
            IntStream.range(0, 4)
                .mapToObj(
                    thread ->
                        CompletableFuture.runAsync(
                            () -> {
                              var counts =
                                  IntStream.range(0, 5000)
                                      .mapToObj(
                                          i -> client.async().incrBy("n" + thread, thread + 1))
                                      .toList();
                              IntStream.range(0, 5000)
                                  .forEach(
                                      i ->
                                          assertEquals(
                                              (i + 1L) * (thread + 1), counts.get(i).join()));
                            },
                            Threads.OWN))
                .toArray(CompletableFuture[]::new))
        .join();
  }

  @Test
  void aTransactionRunsAsOneUnlessAWatchedKeyChanges() {
    try (Transaction transaction = client.watch("n")) {
      CompletableFuture<Long> lost = transaction.incrBy("n", 100);
      client.set("n", "1");
      assertFalse(transaction.exec());
      assertTrue(lost.isCompletedExceptionally());
    }
    try (Transaction transaction = client.watch("n")) {
      CompletableFuture<Long> wrong = transaction.sadd("n", "x");
      CompletableFuture<Long> sum = transaction.incrBy("n", 1);
      assertTrue(transaction.exec());
      assertEquals(2, sum.join());
      assertThatThrownBy(wrong::join).hasMessageContaining("WRONGTYPE");
    }
    Transaction refused = client.transaction();
    CompletableFuture<Reply> unknown = refused.call("NOSUCH");
    assertThatThrownBy(refused::exec).hasMessageStartingWith("ERR unknown command");
    assertTrue(unknown.isCompletedExceptionally());
  }

  @Test
  void subscriptionsAndTheDatabaseOutliveABreak() throws InterruptedException {
    var heard = new LinkedBlockingQueue<String>();
    client.set("k", "in database 3");
    try (var exact =
            client.subscribe(
                message -> heard.add(message.channel() + "=" + message.text()), "a", "b");
        var matched =
            client.psubscribe(message -> heard.add("pattern " + message.channel()), "c*")) {
      assertEquals(1, client.publish("b", "one"));
      assertEquals("b=one", heard.take());
      assertEquals(3, client.call("CLIENT", "KILL", "SKIPME", "no").integer());
      Await.until(
          "the subscriber is back",
          () -> client.async().publish("cat", "two").exceptionally(broken -> 0L).join() == 1);
      assertEquals("pattern cat", heard.take());
      assertEquals("in database 3", client.get("k"));
    }
    Await.until("they have left", () -> client.publish("a", "") + client.publish("cat", "") == 0);
  }
}
