package io.roostkv.cluster;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertEquals;

import io.roostkv.testing.Await;
import io.roostkv.testing.Reply;
import io.roostkv.testing.RespSocket;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.IntFunction;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/**
 * What moving and counting slots costs, in walks over all keys and in the size of commands. Each
 * test starts with all slots on node 0, and no keys. Node 2 is the replica of node 1.
 */
@Tag("slow")
class SlotMoveCostTest {
  private static final String SETTINGS = "cluster-node-timeout=6000 auto-aof-rewrite-percentage=0";
  private static final int SLOTS = 16384;
  private static final String FAR = "4102444800000";

  private static TestCluster cluster;

  @BeforeAll
  static void start(@TempDir Path folder) {
    cluster = TestCluster.create(folder, 1, 0, SETTINGS);
    cluster.toolSucceeds("add #" + cluster.addNode(SETTINGS) + " #0");
    cluster.toolSucceeds("add #" + cluster.addNode(SETTINGS) + " --replica-of #1");
  }

  @AfterAll
  static void stop() {
    cluster.close();
  }

  @BeforeEach
  void empty() {
    Stream.of(0, 1).forEach(node -> assertEquals("+OK", cluster.say(node, "FLUSHALL")));
    long before = walks();
    cluster.toolSucceeds("rebalance #0 --weight #1=0");
    assertEquals(before, walks(), "slots without keys need no walk");
  }

  @Test
  void eachStepCostsOneWalkInAllEvenWhileKeysAreCreated() {
    send(0, 10_000, i -> "SET key" + i + " v");
    var stop = new AtomicBoolean();
    // The tag is in slot 98, which moves first.
    assertEquals(":98", cluster.say(0, "CLUSTER KEYSLOT t51381"));
    CompletableFuture<Integer> writer =
        CompletableFuture.supplyAsync(
            () -> {
              int created = 0;
              try (RespSocket client = cluster.connect(0)) {
                while (!stop.get() && client.say("SET {t51381}" + created + " v").equals("+OK")) {
                  created++;
                }
              }
              return created;
            });
    long before = walks();
    try {
      assertThat(cluster.toolSucceeds("rebalance #0 --weight #0=99")).contains("Moved 164 slots");
    } finally {
      stop.set(true);
    }
    assertEquals(1, walks() - before);
    int keys = 10_000 + writer.join();
    assertEquals(keys, size(0) + size(1));

    assertThat(cluster.toolSucceeds("rebalance #0")).contains("Moved 8,028 slots");
    assertEquals(1 + 2, walks() - before);
    assertEquals(keys, size(0) + size(1));
  }

  @Test
  void countsOfSlotsAreExactAndNeedNoWalk() {
    send(0, 3000, i -> "SET {" + i % 700 + "}" + i + " v" + (i % 5 == 0 ? " PX 1" : ""));
    send(
        0,
        300,
        i ->
            "RENAME {" + (5 * i + 1) % 700 + "}" + (5 * i + 1) + " {" + (5 * i + 1) % 700 + "}new");
    send(0, 300, i -> "DEL {" + (5 * i + 2) % 700 + "}" + (5 * i + 2));
    send(0, 100, i -> "SADD set" + i + " a b");
    send(0, 50, i -> "SPOP set" + i + " 2");
    Await.until("the expired keys are gone", () -> size(0) == keysOn(0).size());
    try {
      for (String policy : List.of("allkeys-lru", "allkeys-random")) {
        long evicted = evictedKeys();
        cluster.say(0, "CONFIG SET maxmemory 3mb maxmemory-policy " + policy);
        send(0, 2000, i -> "SETRANGE " + policy + i + " 2000 v");
        assertThat(evictedKeys()).isGreaterThan(evicted);
      }
    } finally {
      cluster.say(0, "CONFIG SET maxmemory 0");
    }
    cluster.toolSucceeds("rebalance #0");
    long before = walks();
    for (int node = 0; node < 3; node++) {
      var expected = new long[SLOTS];
      // A replica shows no keys of its own accord, and has those of its primary.
      List<String> keys = keysOn(Math.min(node, 1));
      send(0, keys.size(), i -> "CLUSTER KEYSLOT " + keys.get(i))
          .forEach(slot -> expected[(int) slot.number()]++);
      assertThat(
              send(node, SLOTS, slot -> "CLUSTER COUNTKEYSINSLOT " + slot).stream()
                  .mapToLong(Reply::number)
                  .toArray())
          .isEqualTo(expected);
    }
    assertThat(send(0, SLOTS / 2, slot -> "CLUSTER GETKEYSINSLOT " + slot + " 1"))
        .allMatch(reply -> reply.elements().isEmpty());
    assertEquals(before, walks());
  }

  @Test
  void largeValuesOfEveryTypeMoveInSmallPiecesAndArriveAsTheyWere() throws IOException {
    String text = "x".repeat(1000);
    send(0, 1500, i -> "APPEND {b}string " + i + text);
    send(0, 1500, i -> "RPUSH {b}list " + i + " " + text + i);
    send(0, 1500, i -> "SADD {b}set " + i + " " + text + i);
    send(0, 1500, i -> "HSET {b}hash " + i + " " + text + i);
    send(0, 1500, i -> "ZADD {b}zset " + (i == 0 ? "-inf" : 1e-7 / i) + " " + text + i);
    send(0, 1500, i -> "ARSET {b}array " + 7L * i * i + " " + text + i);
    send(0, 1500, i -> "XADD {b}stream " + (i + 1) + "-1 f" + i % 9 + " " + text);
    List<String> changes =
        List.of(
            "PEXPIREAT {b}string " + FAR,
            "HPEXPIREAT {b}hash " + FAR + " FIELDS 2 3 1400",
            "ARSET {b}array 18446744073709551614 last",
            "ARSEEK {b}array 12",
            "XADD {b}stream IDMP producer message * f v",
            "XGROUP CREATE {b}stream group 0",
            "XREADGROUP GROUP group reader COUNT 5 STREAMS {b}stream >",
            "XNACK {b}stream group FAIL IDS 1 4-1",
            "XDEL {b}stream 2-1 1500-1",
            "XSETID {b}stream " + FAR + "-5");
    send(0, changes.size(), changes::get);
    List<Object> before = describeValues(0);

    Path aof = cluster.folder(1).resolve("appendonlydir");
    cluster.toolSucceeds("rebalance #0");
    assertEquals(before, describeValues(1));
    assertEquals(before, describeValues(2));
    assertEquals(0, size(0));
    assertThat(longestCommandIn(aof)).isBetween(10_000, 100_000);

    // This type has no commands to build it with.
    cluster.say(1, "BF.RESERVE {b}bloom 0.001 1000000");
    cluster.say(1, "BF.ADD {b}bloom item");
    cluster.toolSucceeds("rebalance #0 --weight #1=0");
    assertEquals("[:1, :0]", cluster.say(0, "BF.MEXISTS {b}bloom item other"));
  }

  private static List<Object> describeValues(int node) {
    try (RespSocket client = cluster.connect(node)) {
      client.say("READONLY");
      var state = new ArrayList<Object>();
      for (String key : List.of("string", "list", "zset", "array", "stream")) {
        state.add(client.call("DUMP", "{b}" + key).text().hashCode());
        state.add(client.say("PEXPIRETIME {b}" + key));
      }
      state.add(
          client.call("SMEMBERS", "{b}set").elements().stream()
              .map(Reply::text)
              .collect(Collectors.toSet())
              .hashCode());
      List<Reply> pairs = client.call("HGETALL", "{b}hash").elements();
      Map<String, String> hash = new HashMap<>();
      for (int i = 0; i < pairs.size(); i += 2) {
        hash.put(pairs.get(i).text(), pairs.get(i + 1).text());
      }
      state.add(hash.hashCode());
      state.add(client.say("HPEXPIRETIME {b}hash FIELDS 3 3 4 1400"));
      return state;
    }
  }

  /** No value of these tests holds the start of a command. */
  private static int longestCommandIn(Path aof) throws IOException {
    try (Stream<Path> files = Files.list(aof)) {
      int longest = 0;
      for (Path file : files.filter(path -> path.toString().endsWith(".incr.aof")).toList()) {
        longest =
            Pattern.compile("\r\n\\*")
                .splitAsStream(Files.readString(file, StandardCharsets.ISO_8859_1))
                .mapToInt(String::length)
                .reduce(longest, Math::max);
      }
      return longest;
    }
  }

  private static List<Reply> send(int node, int count, IntFunction<String> command) {
    try (RespSocket client = cluster.connect(node)) {
      List<Reply> replies =
          client.pipeline(
              IntStream.range(0, count)
                  .mapToObj(i -> List.of(command.apply(i).split(" ", -1)))
                  .toList());
      assertThat(replies).noneMatch(reply -> reply.toString().startsWith("-"));
      return replies;
    }
  }

  private static List<String> keysOn(int node) {
    return send(node, 1, i -> "KEYS *").get(0).elements().stream().map(Reply::text).toList();
  }

  private static long evictedKeys() {
    return Long.parseLong(
        cluster.say(0, "INFO stats").replaceAll("(?s).*\nevicted_keys:(\\d+).*", "$1"));
  }

  private static int size(int node) {
    return Integer.parseInt(cluster.say(node, "DBSIZE").substring(1));
  }

  private static long walks() {
    return IntStream.range(0, 3)
        .mapToLong(node -> Long.parseLong(cluster.info(node, "key_walks")))
        .sum();
  }
}
