package io.roostkv.json;

import static io.roostkv.server.type.common.Declare.reader;
import static org.assertj.core.api.Assertions.assertThat;

import io.roostkv.memory.PageRefusals;
import io.roostkv.server.Servers;
import io.roostkv.server.fault.Node;
import io.roostkv.server.fault.SimulatedDisk;
import io.roostkv.testing.Await;
import io.roostkv.testing.RespSocket;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.Random;
import java.util.SplittableRandom;
import java.util.concurrent.atomic.AtomicReference;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Documents against a plain tree, in memory and through everything that stores them. */
class ModelTest {
  @ParameterizedTest(name = "seed {0}")
  @ValueSource(longs = {1, 2, 3})
  void agreesWithAPlainTreeAndLeaksNothing(long seed) {
    var model = new TreeModel(seed);
    try (var server = Servers.with("").start();
        var client = new RespSocket(server.port())) {
      client.pipeline(List.of(model.creation()));
      for (int round = 0; round < 10; round++) {
        run(model, client, 30);
        check(model, client, "k");
        assertThat(client.say("JSON.GET k $..n" + round)).isEqualTo(model.descent("n" + round));
      }
      client.say("COPY k copy");
      client.call("RESTORE", "restored", "0", client.call("DUMP", "k").text());
      client.say("DEL k");
      check(model, client, "copy");
      check(model, client, "restored");
      client.say("FLUSHALL");
      assertThat(client.info("memory").get("used_memory")).isEqualTo("0");
    }
  }

  @Test
  void aSnapshotKeepsItsVersionWhileWritesGoOn() {
    var model = new TreeModel(4);
    try (Node node = Node.started("appendonly=no")) {
      String saved = model.text();
      try (RespSocket client = node.connect()) {
        client.pipeline(List.of(model.creation()));
        node.disk().stallIf((operation, file) -> operation == SimulatedDisk.Operation.WRITE);
        client.say("BGSAVE");
        Await.until("the snapshot waits", node.disk()::isHoldingUpAThread);
        run(model, client, 100);
        check(model, client, "k");
        client.say("DEL k");
        node.disk().heal();
        node.await("rdb_bgsave_in_progress", "0");
        client.say("FLUSHDB");
        node.await("used_memory", "0");
      }
      assertThat(node.kill().start().say("JSON.GET k").equals(saved)).isTrue();
    }
  }

  @Test
  void replicasAndTheAofEndWithTheSameDocumentDespiteFaults() {
    var model = new TreeModel(5);
    var random = new SplittableRandom(5);
    try (Node primary = Node.started("");
        Node replica = primary.startReplica("");
        Node second = replica.startReplica("")) {
      primary.say(String.join(" ", model.creation()));
      var faults =
          new ArrayList<Runnable>(
              List.of(
                  () -> primary.say("BGREWRITEAOF"),
                  () -> primary.cutPower(random).start(),
                  () -> replica.cutPower(random).start(),
                  () -> second.kill().start(),
                  () -> replica.link().cut()));
      Collections.shuffle(faults, new Random(5));
      for (Runnable fault : faults) {
        fault.run();
        try (RespSocket client = primary.connect()) {
          run(model, client, 20);
        }
        replica.link().heal();
      }
      primary.say("SET end 1");
      Await.until("the last replica has it all", () -> second.say("GET end").equals("1"));
      try (RespSocket reader = second.connect()) {
        check(model, reader, "k");
      }
      try (RespSocket reader = primary.kill().start().connect()) {
        check(model, reader, "k");
      }
    }
  }

  @Test
  void aCommandThatRunsOutOfPagesChangesNothingAndLeaksNothing() {
    String large = "[" + "\"0123456789\",".repeat(1500) + "1]";
    String document =
        "{\"a\":%s,\"s\":\"%s\",\"b\":true,\"n\":1}".formatted(large, "s".repeat(9000));
    try (var server = Servers.with("shards=1 threads=1").start();
        var client = new RespSocket(server.port())) {
      var refusals = new PageRefusals(() -> client.say("SET first write"));
      client.say("JSON.SET k $ " + document);
      String dump = client.call("DUMP", "k").text();
      var commands = new ArrayList<List<String>>();
      commands.add(List.of("RESTORE", "k", "0", dump, "REPLACE"));
      Stream.of(
              "COPY k other",
              "JSON.SET k $ " + large,
              "JSON.SET k $.* " + large,
              "JSON.MSET k $.n 2 k $.new " + large,
              "JSON.MERGE k $ {\"b\":null,\"c\":" + large + "}",
              "JSON.DEL k $.a[5,1400]",
              "JSON.FORGET k $.b",
              "JSON.CLEAR k $.*",
              "JSON.TOGGLE k $.b",
              "JSON.NUMINCRBY k $..* 1",
              "JSON.NUMMULTBY k $.n 2",
              "JSON.NUMPOWBY k $.n 2",
              "JSON.STRAPPEND k $.s \"" + "t".repeat(9000) + "\"",
              "JSON.ARRAPPEND k $.a 1 " + large,
              "JSON.ARRINSERT k $.a 3 " + large,
              "JSON.ARRPOP k $.a 3",
              "JSON.ARRTRIM k $.a 3 1400")
          .forEach(command -> commands.add(List.of(command.split(" ", -1))));
      for (List<String> command : commands) {
        int failures = 0;
        while (failsCleanly(client, refusals, document, command, failures + 1)) {
          failures++;
        }
        assertThat(failures).as(command.get(0)).isPositive();
      }
    }
  }

  @Test
  void settingSeveralKeysIsAtomicWhenPagesRunOut() {
    List<String> values =
        List.of("1", "\"abcd\"", "\"" + "m".repeat(6000) + "\"", "\"" + "l".repeat(9000) + "\"");
    var prepare = new ArrayList<>(List.of("JSON.MSET"));
    var change = new ArrayList<>(List.of("JSON.MSET"));
    var read = new ArrayList<>(List.of("JSON.MGET"));
    for (int from = -1; from < values.size(); from++) {
      for (int to = 0; to < values.size(); to++) {
        String key = from + ">" + to;
        prepare.addAll(from < 0 ? List.of() : List.of(key, "$", values.get(from)));
        change.addAll(List.of(key, "$", values.get(to)));
        read.add(key);
      }
    }
    read.add(".");
    try (var server = Servers.with("shards=1 threads=1").start();
        var client = new RespSocket(server.port())) {
      var refusals = new PageRefusals(() -> client.say("SET first write"));
      var reply = new AtomicReference<>("-OOM");
      int allowed = 0;
      for (; reply.get().startsWith("-OOM"); allowed++) {
        client.say("FLUSHALL");
        assertThat(client.info("memory").get("used_memory")).isEqualTo("0");
        client.say(String.join(" ", prepare));
        client.say("EXPIRE 3>2 1000");
        String before = client.say(String.join(" ", read));
        int last = allowed;
        refusals.during(n -> n > last, () -> reply.set(client.say(String.join(" ", change))));
        assertThat(client.say(String.join(" ", read)).equals(before))
            .as("unchanged after %s with %d allocations", reply, allowed)
            .isEqualTo(!reply.get().equals("+OK"));
        assertThat(client.say("PERSIST 3>2")).isEqualTo(":1");
      }
      assertThat(reply).hasValue("+OK");
      assertThat(allowed).isGreaterThan(values.size());
    }
  }

  @Test
  void aFullServerStillRemovesValues() {
    try (var server = Servers.with("shards=1").start();
        var client = new RespSocket(server.port())) {
      client.say("JSON.SET k $ [" + ("\"" + "x".repeat(7000) + "\",").repeat(999) + "1]");
      client.say("CONFIG SET maxmemory 4mb");
      assertThat(client.say("JSON.ARRAPPEND k $ 1")).startsWith("-OOM");
      assertThat(client.say("JSON.DEL k $[0]")).isEqualTo(":1");
      assertThat(client.say("JSON.ARRPOP k")).isEqualTo("1");
      assertThat(client.say("JSON.ARRTRIM k . 1 -1")).isEqualTo(":997");
      assertThat(client.say("JSON.DEL k $[9:]")).isEqualTo(":988");
      assertThat(client.say("JSON.ARRAPPEND k . 1")).isEqualTo(":10");
    }
  }

  private static boolean failsCleanly(
      RespSocket client, PageRefusals refusals, String document, List<String> command, int first) {
    client.say("FLUSHALL");
    assertThat(client.info("memory").get("used_memory")).as(command.get(0)).isEqualTo("0");
    client.say("JSON.SET k $ " + document);
    var reply = new AtomicReference<String>();
    refusals.during(n -> n >= first, () -> reply.set(client.pipeline(List.of(command)).toString()));
    boolean failed = reply.get().startsWith("[-OOM");
    assertThat(!failed || client.say("JSON.GET k").equals(document)).as(command.get(0)).isTrue();
    return failed;
  }

  private static void run(TreeModel model, RespSocket client, int steps) {
    assertThat(client.pipeline(Stream.generate(model::step).limit(steps).toList()))
        .noneMatch(reply -> reply.type() == '-');
  }

  private static void check(TreeModel model, RespSocket client, String key) {
    char[] actual = client.say("JSON.GET " + key).toCharArray();
    assertThat(Arrays.mismatch(actual, model.text().toCharArray()))
        .as("first difference")
        .isEqualTo(-1);
  }
}
