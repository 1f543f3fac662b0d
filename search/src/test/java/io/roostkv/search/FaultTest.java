package io.roostkv.search;

import static org.assertj.core.api.Assertions.assertThat;

import io.roostkv.memory.PageRefusals;
import io.roostkv.server.ServerInstance;
import io.roostkv.server.Servers;
import io.roostkv.server.fault.Node;
import io.roostkv.server.keyspace.Keyspace;
import io.roostkv.server.platform.Ticker;
import io.roostkv.testing.Await;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Random;
import java.util.Set;
import java.util.TreeSet;
import java.util.concurrent.atomic.AtomicReference;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Indexes through crashes, cut links, full syncs and refused pages. */
final class FaultTest {
  @Test
  void replicaAndAofEndWithTheSameIndexes() {
    var random = new Random(1);
    var cats = new TreeSet<String>();
    try (Node primary = Node.started("shards=4");
        Node replica = primary.startReplica("shards=4")) {
      var faults =
          new ArrayList<Runnable>(
              List.of(
                  () -> primary.say("BGREWRITEAOF"),
                  () -> primary.cutPower(random).start(),
                  () -> replica.cutPower(random).start(),
                  () -> replica.link().cut(),
                  () -> diverge(replica)));
      Collections.shuffle(faults, random);
      for (int round = 0; round < faults.size(); round++) {
        faults.get(round).run();
        change(primary, round, cats, random);
        replica.link().heal();
        String mark = "" + round;
        primary.say("SET round " + mark);
        Await.until("the replica has it all", () -> replica.say("GET round").equals(mark));
        check(replica, round, cats);
      }
      check(primary.kill().start(), faults.size() - 1, cats);
    }
  }

  @ParameterizedTest
  @CsvSource({
    "FT.SEARCH i cat SORTBY n NOCONTENT, [2 k1 k2]",
    "FT.AGGREGATE i * GROUPBY 0 REDUCE SUM 1 @n AS s, [1 [s 3]]",
    "'EVAL `return redis.call(\"FT.SEARCH\", \"i\", \"@n:[2 2]\", \"NOCONTENT\")` 0', [1 k2]",
    "FT.DROPINDEX i DD, OK"
  })
  void commandFailsWhilePagesAreRefusedAndThenWorks(String command, String expected) {
    try (ServerInstance server = Servers.start("shards=4", Ticker.SYSTEM);
        var client = new Client(server.port())) {
      Keyspace keyspace = server.parts().execution().keyspace();
      var refusals = new PageRefusals(() -> client.run("SET first write"));
      var reply = new AtomicReference<>("");
      int allowed = 0;
      for (; !reply.get().equals(expected); allowed++) {
        int last = allowed;
        client.run("HSET k1 t cat n 1", "HSET k2 t cat n 2");
        refusals.during(
            allocation -> allocation > last,
            () -> {
              client.run("FT.CREATE i PREFIX 1 k SCHEMA t TEXT n NUMERIC");
              reply.set(client.ask(command));
            });
        if (!reply.get().equals(expected)) {
          assertThat(reply.get()).startsWith("(error) OOM ");
          assertThat(client.keys("i", "cat")).containsExactly("k1", "k2");
          assertThat(client.ask(command)).isEqualTo(expected);
        }
        client.run("FLUSHALL");
        Await.until(
            "the index's pages are back",
            () -> keyspace.pool().usedBytes() == 0 && keyspace.surplusBytes().get() == 0);
      }
      assertThat(allowed).isGreaterThan(1);
    }
  }

  /** Gives a replica an index of its own, which the full sync that follows must drop. */
  private static void diverge(Node replica) {
    try (var client = new Client(replica.port())) {
      client.run("REPLICAOF NO ONE");
      Await.until("it takes writes", () -> client.ask("FT.CREATE own SCHEMA t TEXT").equals("OK"));
      client.run("REPLICAOF 127.0.0.1 1");
    }
  }

  /** Replaces the index by one of another name, between random writes. */
  private static void change(Node primary, int round, Set<String> cats, Random random) {
    String index = "i" + round;
    try (var client = new Client(primary.port())) {
      client.run("FT.CREATE " + index + " PREFIX 1 k SCHEMA n NUMERIC");
      for (int i = 0; i < 30; i++) {
        String key = "k" + random.nextInt(20);
        cats.remove(key);
        switch (random.nextInt(4)) {
          case 0 -> client.run("DEL " + key);
          case 1 -> client.run("HSET " + key + " t dog");
          default -> {
            client.run("HSET " + key + " t cat");
            cats.add(key);
          }
        }
      }
      client.run(
          "FT.ALTER " + index + " SCHEMA ADD t TEXT",
          "FT.SYNUPDATE " + index + " group cat puss",
          "FT.ALIASUPDATE latest " + index,
          "FT.DICTADD rounds " + round,
          round == 0 ? "PING" : "FT.DROPINDEX i" + (round - 1));
    }
  }

  private static void check(Node node, int round, Set<String> cats) {
    try (var client = new Client(node.port())) {
      assertThat(client.ask("FT._LIST")).isEqualTo("[i" + round + "]");
      assertThat(client.keys("latest", "puss")).containsExactlyElementsOf(cats);
      assertThat(client.call("FT.DICTDUMP rounds").texts()).hasSize(round + 1);
    }
  }
}
