package io.roostkv.server.storage;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertEquals;

import io.roostkv.server.Servers;
import io.roostkv.server.fault.Node;
import io.roostkv.server.fault.SimulatedDisk.Operation;
import io.roostkv.testing.Await;
import io.roostkv.testing.RespSocket;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.IntConsumer;
import java.util.function.LongSupplier;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** A large value is saved with no lock held, and as it was at the snapshot's instant. */
@Timeout(180)
class LargeValueSnapshotTest {
  @ParameterizedTest
  @ValueSource(ints = {0, 1, 5, 20})
  void whateverHappensToItWhileTheDiskStalls(int writesBeforeStall) {
    try (Node node = Node.started("appendonly=no shards=1");
        RespSocket client = node.connect()) {
      client.say(Servers.largeHash("hash", 30_000, "v".repeat(20)));
      client.say("HSET hash blob " + "b".repeat(40_000));
      client.say(Servers.largeHash("set", 20_000, "m").replace("HSET", "SADD"));
      client.say("SETRANGE string 2500000 x");
      client.say("BF.RESERVE filter 0.01 300000");
      client.say(Servers.largeHash("list", 10_000, "e").replace("HSET", "RPUSH"));
      client.say(
          Servers.largeHash("ranking", 10_000, "?")
              .replace("HSET", "ZADD")
              .replaceAll("(\\d+) \\?", "$1 m$1"));
      client.pipeline(Collections.nCopies(3000, List.of("XADD", "events", "1-*", "f", "v")));
      List.of("XGROUP CREATE events g 0", "XREADGROUP GROUP g ada COUNT 500 STREAMS events >")
          .forEach(client::say);
      client.say("COPY hash doomed");
      client.say("COPY string renamed");
      Map<String, String> before = Servers.contents(node.port());

      var writes = new AtomicInteger();
      node.disk()
          .stallIf(
              (operation, file) ->
                  operation == Operation.WRITE && writes.getAndIncrement() >= writesBeforeStall);
      client.say("BGSAVE");
      Await.until("the snapshot waits", node.disk()::isHoldingUpAThread);
      Stream.of(
              "HGET hash 7",
              Servers.largeHash("hash", 60_000, "changed"),
              "HDEL hash blob",
              "SPOP set 15000",
              "SETRANGE string 1048570 across-two-pieces",
              "APPEND string " + "y".repeat(1_100_000),
              "BF.MADD filter a b c",
              "LSET list 7000 changed",
              "LTRIM list 100 -3000",
              "LPUSH list new",
              "ZADD ranking 5000.5 m7",
              "ZREMRANGEBYRANK ranking 2000 4000",
              "XTRIM events MAXLEN 2900",
              "XACK events g 1-300",
              "XREADGROUP GROUP g bob STREAMS events >",
              "DEL doomed",
              "RENAME renamed other",
              "SETBIT other 9 1",
              "CONFIG SET table linear")
          .forEach(command -> assertThat(client.say(command)).doesNotStartWith("-"));
      Map<String, String> after = Servers.contents(node.port());
      node.disk().heal();
      node.await("rdb_saves", "1");
      assertEquals(after, Servers.contents(node.port()));
      client.say("FLUSHALL");
      assertEquals("0", node.info("used_memory"));
      assertEquals(before, Servers.contents(node.kill().start().port()));
    }
  }

  @Test
  void whatASnapshotHoldsOnToEvictsNothingMore() {
    try (Node node = Node.started("appendonly=no maxmemory=12mb maxmemory-policy=allkeys-random");
        RespSocket client = node.connect()) {
      IntConsumer store = i -> assertEquals(":100000", client.say("SETRANGE k" + i + " 99999 x"));
      IntStream.range(0, 200).forEach(store);
      long keys = client.call("DBSIZE").number();
      node.disk().stallIf((operation, file) -> operation == Operation.WRITE);
      client.say("BGSAVE");
      Await.until("the snapshot waits", node.disk()::isHoldingUpAThread);
      IntStream.range(200, 400).forEach(store);
      assertThat(client.call("DBSIZE").number()).isBetween(keys * 3 / 4, keys * 3 / 2);
    }
  }

  @Test
  void onlyWhatASnapshotAloneNeedsIsOutsideTheLimit() {
    try (Node node = Node.started("appendonly=no maxmemory=12mb");
        RespSocket client = node.connect()) {
      client.say("SETRANGE large 9000000 x");
      node.disk().stallIf((operation, file) -> operation == Operation.WRITE);
      client.say("BGSAVE");
      Await.until("the snapshot waits", node.disk()::isHoldingUpAThread);
      LongSupplier fill =
          () ->
              IntStream.range(0, 200)
                  .takeWhile(i -> client.say("SETRANGE k" + i + " 99999 x").startsWith(":"))
                  .count();
      assertThat(fill.getAsLong()).isBetween(5L, 35L);
      client.say("FLUSHALL");
      assertThat(fill.getAsLong()).isBetween(90L, 125L);
    }
  }
}
