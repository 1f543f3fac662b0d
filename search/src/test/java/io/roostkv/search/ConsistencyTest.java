package io.roostkv.search;

import static java.util.Objects.requireNonNull;
import static org.assertj.core.api.Assertions.assertThat;

import io.roostkv.server.RoostServer;
import io.roostkv.server.Servers;
import io.roostkv.testing.Await;
import io.roostkv.testing.Reply;
import io.roostkv.testing.TestClock;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** An index follows its keys through whatever happens to them, and to the server. */
final class ConsistencyTest {
  private static final String CREATE = "FT.CREATE i PREFIX 1 k SCHEMA t TEXT n NUMERIC";

  @Test
  void followsKeysAndDatabases() {
    try (RoostServer server = Servers.with("shards=4").start();
        var client = new Client(server.port())) {
      client.run("HSET k1 t old", CREATE, "COPY k1 k2", "MOVE k1 1");
      client.call("RESTORE k3 0 ?", requireNonNull(client.call("DUMP k2").text()));
      assertThat(client.keys("i", "old")).containsExactly("k2", "k3");
      client.run("SWAPDB 0 1");
      assertThat(client.keys("i", "old")).containsExactly("k1");
      client.run("SELECT 1", "FLUSHDB", "SELECT 0");
      assertThat(client.keys("i", "old")).containsExactly("k1");
      client.run("FLUSHALL");
      assertThat(client.ask("FT._LIST")).isEqualTo("[]");
    }
  }

  /** A replica removes nothing by itself, so only the index's own check can hide these. */
  @Test
  void replicaHidesWhatHasExpiredBeforeItsPrimarySaysSo() {
    try (RoostServer primary = Servers.with("shards=4").clock(new TestClock()).start();
        RoostServer replica = Servers.with("shards=4").clock(new TestClock()).start();
        var writer = new Client(primary.port());
        var reader = new Client(replica.port())) {
      writer.run(
          CREATE, "FT.ALIASADD a i", "HSET k1 t cat n 1", "HSET k2 t cat n 2", "HSET k3 n 3");
      writer.run("EXPIRE k1 5", "HEXPIRE k2 5 FIELDS 1 t", "HEXPIRE k3 5 FIELDS 1 n");
      reader.run("FT.CREATE own SCHEMA t TEXT", "REPLICAOF 127.0.0.1 " + primary.port());
      Await.until(
          "the full sync",
          () -> reader.ask("FT._LIST").equals("[i]") && reader.ask("DBSIZE").equals("3"));
      assertThat(reader.keys("a", "cat")).containsExactly("k1", "k2");
      replica.advance(Duration.ofSeconds(6));
      assertThat(reader.ask("FT.SEARCH a cat LIMIT 0 0")).isEqualTo("[0]");
      assertThat(reader.ask("FT.SEARCH a *")).isEqualTo("[1 k2 [n 2]]");

      writer.run("HSET other n 1", "FT.DROPINDEX a DD");
      Await.until("the drop", () -> reader.ask("FT._LIST").equals("[]"));
      assertThat(reader.ask("DBSIZE")).isEqualTo("1");
    }
  }

  @ParameterizedTest
  @CsvSource({"no, SAVE", "yes, PING"})
  void definitionsSurviveARestartAndAReset(String appendOnly, String save, @TempDir Path folder) {
    RoostServer.Builder builder =
        Servers.with("shards=4 appendonly=" + appendOnly).set("dir", folder.toString());
    try (RoostServer server = builder.start();
        var client = new Client(server.port())) {
      client.run(
          CREATE, "FT.ALTER i SCHEMA ADD g TAG", "FT.ALIASADD a i", "FT.SYNUPDATE i s cat puss");
      client.run("FT.DICTADD d word", "HSET k1 t cat g x", save);
    }
    try (RoostServer server = builder.start()) {
      assertIsRestored(server);
      server.faults().restart();
      assertIsRestored(server);
      try (var client = new Client(server.port())) {
        client.run("FT.DROPINDEX i DD", "FT.CREATE j SCHEMA t TAG");
      }
      server.reset();
      assertIsRestored(server);
    }
  }

  @Test
  void transactionsAndScriptsSeeTheirOwnWritesWhileOthersWrite() {
    try (RoostServer server = Servers.with("shards=4").start();
        var setup = new Client(server.port())) {
      setup.run(CREATE);
      Servers.concurrently(
          server.port(),
          3,
          (id, socket) -> {
            for (int round = 0; round < 30; round++) {
              String number = "" + (1000 * id + round);
              List<String> write = List.of("HSET", "k" + id, "n", number);
              List<String> query =
                  List.of("FT.SEARCH", "i", "@n:[" + number + " " + number + "]", "NOCONTENT");
              String script = "redis.call(unpack(ARGV, 1, 4)) return redis.call(unpack(ARGV, 5))";
              List<Reply> replies =
                  socket.pipeline(
                      switch (id % 3) {
                        case 0 -> List.of(write, query);
                        case 1 -> List.of(List.of("MULTI"), write, query, List.of("EXEC"));
                        default ->
                            List.of(
                                Stream.of(List.of("EVAL", script, "0"), write, query)
                                    .flatMap(List::stream)
                                    .toList());
                      });
              assertThat(Client.show(replies.get(replies.size() - 1))).contains("[1 k" + id + "]");
            }
          });
    }
  }

  @Test
  void contentsMatchTheQueryWhileTheyAreRewritten() {
    try (RoostServer server = Servers.with("shards=4").start();
        var setup = new Client(server.port())) {
      setup.run(CREATE, "HSET kodd t cat n 0", "HSET kany t cat n 0");
      var isDone = new AtomicBoolean();
      Servers.concurrently(
          server.port(),
          2,
          (id, socket) -> {
            for (int n = 0; id == 0 && !isDone.get(); n++) {
              socket.call("HSET", "kodd", "t", n % 2 == 0 ? "cat" : "dog");
              socket.call("HSET", "kany", "n", "" + n);
            }
            try {
              for (int left = id * 25; left > 0; left--) {
                assertThat(Client.show(socket.call("FT.SEARCH", "i", "cat")))
                    .contains("kany")
                    .doesNotContain("dog");
              }
            } finally {
              isDone.set(true);
            }
          });
    }
  }

  @Test
  void scriptThatOverflowsTheBacklogIsIndexedWhole() {
    try (RoostServer server = Servers.with("shards=4").start();
        var client = new Client(server.port())) {
      client.run(CREATE, "HSET kgone n 1");
      assertThat(client.keys("i", "*")).hasSize(1);
      // These keys take more than the 32 MiB that any backlog holds.
      client.run(
          "EVAL `redis.call('DEL', 'kgone') local long = string.rep('k', 1e5) for i = 1, 400 do"
              + " redis.call('HSET', long .. i, 'n', 1) redis.call('RENAME', long .. i, 'k' .. i) end` 0");
      assertThat(client.keys("i", "*")).hasSize(400).doesNotContain("kgone");
    }
  }

  private static void assertIsRestored(RoostServer server) {
    try (var client = new Client(server.port())) {
      assertThat(client.keys("a", "puss @g:{x}")).containsExactly("k1");
      assertThat(client.ask("FT._LIST") + client.ask("FT.DICTDUMP d")).isEqualTo("[i][word]");
    }
  }
}
