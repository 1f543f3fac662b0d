package io.roostkv.cluster;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertEquals;

import io.roostkv.testing.Await;
import io.roostkv.testing.RespSocket;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

@Tag("slow")
class ReshardingTest {
  private static final String PATIENT = "cluster-node-timeout=6000";

  @TempDir Path folder;

  @Test
  void aClusterGrowsAndShrinksUnderLoadAndKeepsEveryKey() throws IOException {
    try (var cluster = TestCluster.create(folder, 2, 0, PATIENT)) {
      List<String> types =
          List.of(
              "SET %s v PXAT 4102444800000",
              "HSET %s f 1 g 2",
              "RPUSH %s a b",
              "ZADD %s 1 a",
              "SADD %s a",
              "XADD %s 1-1 f v",
              "BF.ADD %s a",
              "SETRANGE %s 100000 x");
      List<String> keys = IntStream.range(0, 160).mapToObj(i -> "key" + i).toList();
      IntStream.range(0, keys.size())
          .forEach(
              i -> cluster.ask(types.get(i % types.size()).formatted(keys.get(i)).split(" ", -1)));
      cluster.ask("HPEXPIREAT", "key1", "4102444800000", "FIELDS", "1", "f");
      Function<String, String> state =
          key -> cluster.ask("DUMP", key) + " " + cluster.ask("PEXPIRETIME", key);
      List<String> before = keys.stream().map(state).toList();
      cluster.ask(
          "FUNCTION",
          "LOAD",
          "#!lua name=lib\nredis.register_function('one', function() return 1 end)");

      var counters = new Counters(cluster);
      try (counters) {
        cluster.addNode(PATIENT);
        cluster.addNode(PATIENT);
        cluster.toolSucceeds("add #2 #0");
        assertEquals(":1", cluster.say(2, "FCALL one 0"));
        assertThat(cluster.toolSucceeds("add #3 --replica-of #2")).contains("It is in sync");
        assertThat(cluster.toolSucceeds("rebalance #0"))
            .contains("5,461 of 5,461 slots", "Moved 5,461 slots");
        assertThat(cluster.toolSucceeds("rebalance #0")).contains("No slot has to move");
        assertEquals(cluster.say(2, "DBSIZE"), cluster.say(3, "DBSIZE"));
        try (var subscriber = cluster.connect(2)) {
          String channel =
              keys.stream()
                  .filter(key -> !cluster.say(2, "EXISTS " + key).startsWith("-"))
                  .findAny()
                  .orElseThrow();
          subscriber.say("SSUBSCRIBE " + channel);
          assertThat(cluster.toolSucceeds("remove #2"))
              .contains(cluster.address(3) + " is now the primary");
          assertEquals("[sunsubscribe, " + channel + ", :0]", subscriber.read().toString());
        }
      }
      assertThat(cluster.toolSucceeds("remove #0")).contains("Moved 5,461 slots", "has left");
      Await.until(
          "the removed nodes are empty and free",
          () -> Stream.of(0, 2).allMatch(node -> cluster.info(node, "known_nodes").equals("1")));
      assertEquals(":0", cluster.say(2, "DBSIZE"));
      assertThat(Folders.find(folder, "set-aside-.*")).isEmpty();
      cluster.toolSucceeds("add #0 --replica-of #1");
      cluster.stop(2);
      assertEquals(before, keys.stream().map(state).toList());
      assertEquals(
          160 + 64,
          Stream.of(1, 3)
              .mapToInt(node -> Integer.parseInt(cluster.say(node, "DBSIZE").substring(1)))
              .sum());
    }
  }

  @Test
  void aPlanExcludesOthersCanBeCancelledAndOutlivesItsToolAndItsSource() {
    try (var cluster = TestCluster.create(folder, 2, 1, "busy-reply-threshold=10");
        var source = cluster.connect(0);
        var busy = cluster.connect(1)) {
      source.pipeline(sets("{b}", 100));
      String target = cluster.id(1);
      // A target takes no keys while it runs a script, which holds the plan at its first step.
      Runnable holdUp =
          () -> {
            busy.write(RespSocket.encode(List.of("EVAL", "while true do end", "0")));
            Await.until("the target is busy", () -> cluster.say(1, "PING").startsWith("-BUSY"));
          };
      holdUp.run();
      var watcher = inBackground(() -> cluster.toolRefuses("rebalance #0 --weight #0=0"));
      Await.until("it has begun", () -> cluster.info(0, "slots_moving").equals("4096"));
      assertThat(cluster.toolRefuses("rebalance #0 --weight #0=3"))
          .contains("0 of 8,192 slots", "another goal");
      assertThat(source.say("CLUSTER MOVESLOTS " + target + " 8000 8000")).contains("rebalance");
      var canceller = inBackground(() -> cluster.toolSucceeds("rebalance #0 --cancel"));
      assertThat(watcher.join()).contains("cancelled after 0 slots");
      cluster.say(1, "SCRIPT KILL");
      busy.read();
      assertThat(canceller.join()).contains("was cancelled");
      assertThat(cluster.toolSucceeds("rebalance #0 --cancel")).contains("No rebalance");

      String shard = cluster.say(1, "CLUSTER MYSHARDID");
      holdUp.run();
      assertEquals("+OK", source.say("CLUSTER REBALANCE " + shard + " 16384"));
      cluster.stop(0);
      cluster.say(1, "SCRIPT KILL");
      busy.read();
      Await.until("all slots have moved", () -> cluster.info(1, "size").equals("1"));
      cluster.toolSucceeds("rebalance #1 --weight #2=0");
      assertEquals(":100", cluster.say(1, "DBSIZE"));
      assertEquals(":0", cluster.say(2, "DBSIZE"));
    }
  }

  @Test
  void clientsThatWaitForASlotAreSentAfterIt() {
    try (var cluster = TestCluster.create(folder, 2, 0, PATIENT);
        var blocked = cluster.connect(0);
        var subscriber = cluster.connect(0);
        var queued = cluster.connect(0);
        var watcher = cluster.connect(0)) {
      watcher.say("WATCH b");
      subscriber.say("SSUBSCRIBE b");
      blocked.write("BLPOP b 0\r\n");
      queued.say("MULTI");
      queued.say("SET b 1");
      Await.until(
          "it is blocked", () -> cluster.say(0, "INFO clients").contains("blocked_clients:1"));
      move(cluster, "3300 3300");
      assertEquals("-MOVED 3300 " + cluster.address(1), blocked.read().toString());
      assertEquals("-MOVED 3300 " + cluster.address(1), queued.say("EXEC"));
      assertEquals("[sunsubscribe, b, :0]", subscriber.read().toString());

      cluster.say(1, "SET b 1");
      watcher.say("MULTI");
      watcher.say("SET c 1");
      watcher.say("EXEC");
      assertEquals(":0", watcher.say("EXISTS c"));
    }
  }

  /** A value of over 1 MiB moves in pieces, by commands that its type chooses. */
  @Test
  void theModulesTypesMoveWhetherSmallOrLarge() {
    try (var cluster = TestCluster.create(folder, 2, 0, PATIENT)) {
      Contents.writeModuleTypes(cluster::ask, "{b}");
      String records =
          IntStream.range(0, 60_000)
              .mapToObj(i -> "{\"number\":" + i + ",\"name\":\"n" + i + "\"}")
              .collect(Collectors.joining(",", "[", "]"));
      Stream.of(
              "JSON.SET {b}records $ " + records,
              "BF.INSERT {b}wide-bloom CAPACITY 2000000 ITEMS item",
              "CF.INSERT {b}wide-cuckoo CAPACITY 2000000 ITEMS item",
              "CMS.INITBYDIM {b}wide-counts 200000 3",
              "CMS.INCRBY {b}wide-counts item 7",
              "TOPK.RESERVE {b}wide-top 3 100000 3 0.9",
              "TOPK.ADD {b}wide-top item")
          .forEach(command -> Contents.run(cluster::ask, command));
      for (int i = 1; i <= 100; i++) {
        Contents.run(
            cluster::ask,
            "VADD {b}vectors VALUES 2 1 "
                + i
                + " e"
                + i
                + " SETATTR {\"a\":\""
                + "x".repeat(15_000)
                + "\"}");
      }
      Map<String, String> before = Contents.of(cluster, 2);

      move(cluster, "3300 3300");

      assertEquals(":" + before.size(), cluster.say(1, "DBSIZE"));
      assertEquals(before, Contents.of(cluster, 2));
    }
  }

  @Test
  void aMoveThatDoesNotFitIsRolledBackAndLeavesNothingBehind() {
    try (var cluster = TestCluster.create(folder, 2, 0, PATIENT);
        var source = cluster.connect(0)) {
      source.pipeline(sets("{b}", 4000));
      cluster.say(1, "SET a own");
      cluster.say(1, "CONFIG SET maxmemory 3mb maxmemory-policy allkeys-lru");
      assertThat(cluster.toolRefuses("remove #0")).contains("maxmemory", "--evict");
      assertEquals(":1", cluster.say(1, "DEL a"));
      // Keys that are arriving must never be evicted, since later writes build on them.
      for (String policy : List.of("noeviction", "allkeys-lru")) {
        assertEquals("+OK", cluster.say(1, "CONFIG SET maxmemory-policy " + policy));
        move(cluster, "3300 3300 EVICT");
        assertThat(cluster.info(0, "last_move_error")).contains("maxmemory");
        assertEquals(":4000", source.say("CLUSTER COUNTKEYSINSLOT 3300"));
        assertEquals("[]", cluster.say(1, "KEYS *"));
        Await.until("the target has dropped them", () -> cluster.say(1, "DBSIZE").equals(":0"));
      }
      source.say("DEL {b}0");
      cluster.say(1, "CONFIG SET maxmemory 0");
      move(cluster, "3300 3300");
      assertEquals(":3999", cluster.say(1, "DBSIZE"));
      assertEquals(":0", source.say("DBSIZE"));
    }
  }

  @Test
  void aScriptThatMeetsAPauseIsToldToTryAgainOnlyIfItHasNotWritten() {
    try (var cluster = TestCluster.create(folder, 2, 0, PATIENT + " busy-reply-threshold=10");
        var busy = cluster.connect(1);
        var client = cluster.connect(0)) {
      String target = cluster.id(1);
      busy.write(RespSocket.encode(List.of("EVAL", "while true do end", "0")));
      Await.until("the target is busy", () -> cluster.say(1, "PING").startsWith("-BUSY"));
      client.say("CLUSTER MOVESLOTS " + target + " 0 0");
      String flush = "return redis.call('flushall')";
      Await.until(
          "writes without keys are paused",
          () -> client.call("EVAL", flush, "1", "b").toString().startsWith("-TRYAGAIN"));
      assertThat(client.call("EVAL", "redis.call('incr', KEYS[1]) " + flush, "1", "b").toString())
          .startsWith("-ERR Script attempted to access keys that are moving");
      assertEquals("+OK", cluster.say(1, "SCRIPT KILL"));
    }
  }

  @Test
  void withEvictAFullCacheMakesRoomForAnothersKeys() {
    try (var cluster =
            TestCluster.create(
                folder, 2, 0, PATIENT + " maxmemory=3mb maxmemory-policy=allkeys-lru");
        var source = cluster.connect(0);
        var target = cluster.connect(1)) {
      source.pipeline(sets("{b}", 500));
      target.pipeline(sets("{a}", 2000));
      cluster.toolSucceeds("rebalance #0 --weight #0=0 --evict");
      assertEquals(":500", target.say("CLUSTER COUNTKEYSINSLOT 3300"));
    }
  }

  @Test
  void randomKeyFindsTheOneOwnKeyAmongThoseThatLeave() {
    try (var cluster = TestCluster.create(folder, 2, 0, PATIENT);
        var source = cluster.connect(0)) {
      source.pipeline(sets("{b}", 4000));
      source.say("SET c stays");
      source.say("CLUSTER MOVESLOTS " + cluster.id(1) + " 3300 3300");
      Await.until("the slot has moved", () -> source.say("EXISTS {b}0").startsWith("-MOVED"));
      Await.until(
          "the keys that left are deleted",
          () -> {
            assertEquals("c", source.say("RANDOMKEY"));
            return source.say("DBSIZE").equals(":1");
          });
    }
  }

  private static List<List<String>> sets(String tag, int count) {
    return IntStream.range(0, count)
        .mapToObj(i -> List.of("SET", tag + i, "x".repeat(2000)))
        .toList();
  }

  private static CompletableFuture<String> inBackground(Supplier<String> tool) {
    return CompletableFuture.supplyAsync(tool, task -> new Thread(task).start());
  }

  private static void move(TestCluster cluster, String slots) {
    assertEquals("+OK", cluster.say(0, "CLUSTER MOVESLOTS " + cluster.id(1) + " " + slots));
    cluster.awaitWhole();
  }
}
