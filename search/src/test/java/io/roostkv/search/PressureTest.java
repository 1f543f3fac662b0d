package io.roostkv.search;

import static org.assertj.core.api.Assertions.assertThat;

import io.roostkv.memory.PageRefusals;
import io.roostkv.server.RoostServer;
import io.roostkv.server.Servers;
import io.roostkv.testing.Await;
import io.roostkv.testing.Reply;
import java.util.List;
import java.util.Random;
import java.util.concurrent.CompletableFuture;
import java.util.function.IntPredicate;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

/** Writes that outrun an index, and an index that outgrows {@code maxmemory}. */
final class PressureTest {
  private static final int KEYS = 2000;

  /** The pipeline is four times as long as the server would keep of it. */
  @Test
  void stalledIndexHoldsUpOnlyItsWriter() {
    try (RoostServer server =
            Servers.with("shards=4 threads=1 client-query-buffer-limit=4mb").start();
        var writer = new Client(server.port());
        var other = new Client(server.port())) {
      var refusals = new PageRefusals(() -> other.run("HSET k0 n 1"));
      var stalled = new CompletableFuture<Boolean>();
      var released = new CompletableFuture<Boolean>();
      IntPredicate stallsIndexer =
          allocation -> {
            if (Thread.currentThread().getName().startsWith("roost-search-indexer")) {
              stalled.complete(true);
              released.join();
            }
            return false;
          };
      String pad = "x".repeat(8000);
      List<List<String>> writes =
          IntStream.range(0, KEYS)
              .mapToObj(i -> List.of("HSET", "k" + i, "n", "1", "pad", pad))
              .toList();
      refusals.during(
          stallsIndexer,
          () -> {
            CompletableFuture<List<Reply>> replies;
            try {
              other.run("FT.CREATE i PREFIX 1 k SCHEMA n NUMERIC");
              Await.until("the indexer stalls", stalled::isDone);
              replies = CompletableFuture.supplyAsync(() -> writer.socket.pipeline(writes));
              Await.until(
                  "the writer waits", () -> figure(other, "clients", "blocked_clients") == 1);
              other.run("SET plain 1", "CLIENT PAUSE 600000 WRITE", "CLIENT UNPAUSE");
              assertThat(other.call("DBSIZE").number()).isLessThan(KEYS / 2);
            } finally {
              released.complete(true);
            }
            assertThat(replies.join()).hasSize(KEYS).allMatch(reply -> reply.type() == ':');
          });
      assertThat(other.keys("i", "*")).hasSize(KEYS);
    }
  }

  /** The index takes more than the limit by itself, so evicting every key would not meet that. */
  @Test
  void evictionAllowsForWhatTheIndexWillGiveBack() {
    var random = new Random(1);
    try (RoostServer server = Servers.with("shards=16 maxmemory-policy=allkeys-lru").start();
        var client = new Client(server.port())) {
      client.run("FT.CREATE i SCHEMA t TEXT NOSTEM SORTABLE t AS u TEXT NOSTEM t AS g TAG");
      write(client, 0, random);
      assertThat(client.keys("i", "*")).hasSize(KEYS);
      long limit = 3 << 19;
      client.run("CONFIG SET maxmemory " + limit);
      Await.until("it all fits", () -> figure(client, "memory", "used_memory") <= limit);
      assertThat(client.call("DBSIZE").number()).isBetween(KEYS / 10L, KEYS - 1L);

      write(client, KEYS, random);
      client.run("CONFIG SET maxmemory 0");
      assertThat(client.call("DBSIZE").number()).isGreaterThan(KEYS / 10);
      Await.until(
          "the last round of eviction has ended",
          () ->
              client
                  .keys("i", "*")
                  .equals(client.call("KEYS *").texts().stream().sorted().toList()));
    }
  }

  private static void write(Client client, int first, Random random) {
    List<List<String>> writes =
        IntStream.range(first, first + KEYS)
            .mapToObj(i -> List.of("HSET", "k" + i, "t", words(random)))
            .toList();
    assertThat(client.socket.pipeline(writes)).allMatch(reply -> reply.type() == ':');
  }

  private static String words(Random random) {
    return random.longs(12).mapToObj(Long::toHexString).collect(Collectors.joining(","));
  }

  private static long figure(Client client, String section, String name) {
    return Long.parseLong(client.socket.info(section).get(name));
  }
}
