package io.roostkv.client;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.roostkv.common.HashSlot;
import io.roostkv.testing.Await;
import io.roostkv.testing.ClusterFixture;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.SplittableRandom;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.MethodOrderer;
import org.junit.jupiter.api.Order;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestInstance;
import org.junit.jupiter.api.TestMethodOrder;
import org.junit.jupiter.api.Timeout;

/** What the client must do against any cluster. The tests share one, and the last kills a node. */
@Timeout(120)
@TestInstance(TestInstance.Lifecycle.PER_CLASS)
@TestMethodOrder(MethodOrderer.OrderAnnotation.class)
abstract class ClusterContract {
  ClusterFixture cluster;
  RoostClient client;

  abstract ClusterFixture startCluster();

  @BeforeAll
  void start() {
    cluster = startCluster();
  }

  @AfterAll
  void stop() {
    if (cluster != null) {
      cluster.close();
    }
  }

  @BeforeEach
  void connect() {
    client = RoostClient.connect(endpoint(0).withTimeout(Duration.ofSeconds(60)));
  }

  @AfterEach
  void disconnect() {
    client.close();
  }

  int port(int primary) {
    return cluster.primaries().get(primary);
  }

  Endpoint endpoint(int primary) {
    return Endpoint.at("127.0.0.1", port(primary)).withPassword(ClusterFixture.PASSWORD);
  }

  String keyAt(int primary, String prefix) {
    return cluster.keyAt(port(primary), prefix);
  }

  String movedCounts() {
    return cluster.primaries().stream()
        .flatMap(port -> cluster.call(port, "INFO", "errorstats").toString().lines())
        .filter(line -> line.contains("MOVED"))
        .toList()
        .toString();
  }

  @Test
  void slotsAreTheServers() {
    var keys = new ArrayList<>(List.of("", "{}", "{}a}", "a{b}c{d}", "{{a}}", "}{a", "a{"));
    var random = new SplittableRandom(1);
    for (int length = 1; length < 40; length++) {
      byte[] key = new byte[length];
      random.nextBytes(key);
      keys.add(new String(key, ISO_8859_1));
    }
    for (String key : keys) {
      assertEquals(
          cluster.call(port(0), "CLUSTER", "KEYSLOT", key).number(),
          HashSlot.of(key.getBytes(ISO_8859_1)),
          key);
    }
  }

  @Test
  void afterOneRedirectEveryCommandGoesStraightToItsKey() {
    String key = keyAt(2, "straight");
    client.set(keyAt(1, "first"), "v");
    String before = movedCounts();
    client.call("XADD", key, "1-1", "f", "v");
    assertEquals(1, client.call("XREAD", "COUNT", 1, "STREAMS", key, "0").elements().size());
    assertEquals("stream", client.call("object", "encoding", key).text());
    assertEquals(0, client.call("ZUNION", 1, "{" + key + "}z").elements().size());
    assertEquals(1, client.call("EVAL", "return redis.call('xlen', KEYS[1])", 1, key).integer());
    assertEquals(0, client.call("SPUBLISH", key, "m").integer());
    assertEquals(before, movedCounts());
  }

  @Test
  void commandsWithoutKeysGoToTheNamedNode() {
    String key = keyAt(1, "named");
    client.set(key, "v");
    assertEquals(
        cluster.call(port(0), "CLUSTER", "MYID").text(), client.call("CLUSTER", "MYID").text());
    long slot = client.call("CLUSTER", "KEYSLOT", key).integer();
    assertEquals(0, client.call("CLUSTER", "COUNTKEYSINSLOT", slot).integer());
  }

  @Test
  void aPipelineKeepsItsOrderFromTheFirstRedirectOnAndWhileSlotsMove() {
    List<String> keys = List.of(keyAt(0, "order"), keyAt(1, "order"), keyAt(2, "order"));
    var counts = new ArrayList<CompletableFuture<Long>>();
    var moving =
        CompletableFuture.runAsync(
            () -> List.of(2, 0, 1).forEach(to -> cluster.moveSlotOf(keys.get(1), port(to))));
    while (!moving.isDone() || counts.isEmpty()) {
      for (int i = 0; i < 300; i++) {
        counts.add(client.async().incrBy(keys.get(i % 3), 1));
      }
      counts.get(counts.size() - 1).join();
      assertThat(counts.subList(counts.size() - 300, counts.size()))
          .allMatch(CompletableFuture::isDone);
    }
    moving.join();
    for (int i = 0; i < counts.size(); i++) {
      assertEquals(i / 3 + 1, counts.get(i).join());
    }
  }

  @Test
  void mgetAndDelTakeKeysOfAnySlots() {
    String[] keys = {keyAt(2, "many"), keyAt(0, "many"), "absent", keyAt(1, "many")};
    assertEquals(Arrays.asList(null, null, null, null), client.mget(keys));
    List.of(0, 1, 3).forEach(i -> client.set(keys[i], "v" + i));
    assertEquals(Arrays.asList("v0", "v1", null, "v3"), client.mget(keys));
    assertThatThrownBy(() -> client.call("MGET", keys[0], keys[1]))
        .hasMessageStartingWith("CROSSSLOT");
    assertEquals(3, client.del(keys));
  }

  @Test
  void aTransactionGoesToItsKeysNode() {
    String key = keyAt(1, "multi");
    try (Transaction transaction = client.transaction()) {
      var first = transaction.incrBy(key, 2);
      var second = transaction.incrBy("{" + key + "}other", 3);
      assertTrue(transaction.exec());
      assertEquals(List.of(2L, 3L), List.of(first.join(), second.join()));
    }
    try (Transaction transaction = client.transaction()) {
      var refused = List.of(transaction.incrBy(key, 1), transaction.incrBy(keyAt(2, "multi"), 1));
      assertThatThrownBy(transaction::exec).hasMessageStartingWith("CROSSSLOT");
      assertThat(refused).allMatch(CompletableFuture::isCompletedExceptionally);
    }
    assertEquals("2", client.get(key));
  }

  @Test
  void aWatchedKeyMustNeitherChangeNorMove() {
    String key = keyAt(2, "watched");
    assertTrue(incrementWatching(key, () -> {}));
    assertFalse(incrementWatching(key, () -> client.set(key, "10")));
    assertFalse(incrementWatching(key, () -> cluster.moveSlotOf(key, port(1))));
    assertTrue(incrementWatching(key, () -> {}));
    assertEquals("11", client.get(key));
  }

  boolean incrementWatching(String key, Runnable meanwhile) {
    try (Transaction transaction = client.watch(key)) {
      meanwhile.run();
      var unused = transaction.incrBy(key, 1);
      return transaction.exec();
    }
  }

  @Test
  @Order(Integer.MAX_VALUE)
  void itSurvivesTheDeathOfTheNamedNode() {
    String key = keyAt(0, "failover");
    String elsewhere = keyAt(1, "failover");
    var messages = new CopyOnWriteArrayList<String>();
    try (var impatient = RoostClient.connect(endpoint(0).withTimeout(Duration.ofSeconds(2)));
        var closing = RoostClient.connect(endpoint(0).withTimeout(Duration.ofSeconds(60)));
        var early = client.subscribe(message -> messages.add("early"), "news")) {
      List.of(client, impatient, closing).forEach(each -> each.set(elsewhere, "v"));
      client.set(key, "1");
      cluster.killFirstPrimary();
      var keyless = impatient.async().call("DBSIZE");
      Await.until(
          "a command has waited in vain",
          () ->
              impatient
                  .async()
                  .get(key)
                  .handle((value, failure) -> failure.getMessage().contains("is unreachable"))
                  .join());
      assertThatThrownBy(keyless::join).hasCauseInstanceOf(RoostException.NoReply.class);

      var abandoned = closing.async().get(key);
      closing.close();
      assertThatThrownBy(abandoned::join).hasMessageContaining("has been closed");

      var waiting = List.of(client.async().incrBy(key, 1), client.async().incrBy(key, 1));
      assertEquals("v", CompletableFuture.supplyAsync(() -> client.get(elsewhere)).join());
      cluster.awaitFailover();
      assertEquals(List.of(2L, 3L), waiting.stream().map(CompletableFuture::join).toList());
      assertTrue(incrementWatching(key, () -> {}));

      try (var late = client.subscribe(message -> messages.add("late"), "news")) {
        Await.until(
            "both subscriptions hear",
            () ->
                client.publish("news", "m") >= 0 && messages.containsAll(List.of("early", "late")));
      }
    }
  }
}
