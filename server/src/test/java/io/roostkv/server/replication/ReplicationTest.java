package io.roostkv.server.replication;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertEquals;

import io.roostkv.server.RoostServer;
import io.roostkv.server.Servers;
import io.roostkv.testing.Await;
import io.roostkv.testing.Certificates;
import io.roostkv.testing.Program;
import io.roostkv.testing.RealRedis;
import io.roostkv.testing.Relay;
import io.roostkv.testing.Reply;
import io.roostkv.testing.RespSocket;
import io.roostkv.testing.TestClock;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

@Timeout(180)
class ReplicationTest {
  @AutoClose private final RoostServer primary = Servers.with("threads=3").start();
  @AutoClose private final RespSocket client = new RespSocket(primary.port());

  @Test
  void aRandomWorkloadAcrossASyncAndACutLeavesBothEqual() throws IOException {
    client.say("CONFIG SET maxmemory 12mb maxmemory-policy allkeys-random repl-backlog-size 256mb");
    try (var link = new Relay(primary.port());
        var replica = Servers.with("shards=9 table=ordered hash=xxh3").start();
        var primaryLink = new RespSocket(replica.port())) {
      client.pipeline(
          IntStream.range(0, 12_000)
              .mapToObj(i -> List.of("SET", "old:" + i, "x".repeat(900)))
              .toList());
      for (int stage = 0; stage < 3; stage++) {
        link.setCut(stage == 1);
        primaryLink.say("REPLICAOF 127.0.0.1 " + link.port());
        long seed = 10L * stage;
        Servers.concurrently(
            primary.port(),
            3,
            (number, own) -> own.pipeline(Servers.randomWrites(seed + number, 2000)));
        assertEquals(stage == 1 ? ":0" : ":1", client.say("WAIT 1 " + (stage == 1 ? 100 : 0)));
      }
      client.say("CONFIG SET maxmemory 0");
      assertEquals(":1", client.say("WAIT 1 0"));
      assertEquals(Servers.contents(primary.port()), Servers.contents(replica.port()));
      assertThat(client.info("replication"))
          .containsEntry("sync_full", "1")
          .containsEntry("sync_partial_ok", "1");
      assertThat(primaryLink.say("SET k v")).startsWith("-READONLY");
    }
  }

  @Test
  void redisFollowsRoostWhichFollowsRedis() {
    try (var source = new RealRedis("--repl-diskless-sync-delay", "0", "--requirepass", "sesame");
        var last =
            new RealRedis(
                "--replicaof", "127.0.0.1", "" + primary.port(), "--repl-diskless-load", "swapdb");
        var writer = new RespSocket(source.port());
        var reader = new RespSocket(last.port())) {
      writer.say("AUTH sesame");
      Servers.fillWithVariety(writer);
      client.say("CONFIG SET masterauth sesame");
      client.say("REPLICAOF 127.0.0.1 " + source.port());
      Await.until("the chain has the snapshot", () -> reader.say("GET small").equals("7"));
      // Redis drops a client that logs out while replies wait for it, so RESET comes on its own.
      writer.pipeline(
          Servers.randomWrites(1, 3000).stream()
              .filter(command -> !command.get(0).matches("(?i)pf.*|reset"))
              .toList());
      writer.say("RESET");
      writer.say("AUTH sesame");
      writer.say("CONFIG SET requirepass ");
      writer.say("KEYS *");
      writer.say("SET done 1");
      Await.until("the chain has the stream", () -> reader.say("GET done").equals("1"));
      assertEquals(
          List.of(Servers.contents(source.port()), Servers.contents(source.port())),
          List.of(Servers.contents(primary.port()), Servers.contents(last.port())));

      writer.call(
          "FUNCTION",
          "LOAD",
          "#!lua name=library\nredis.register_function('f', function() return 7 end)");
      Await.until(
          "the chain has the library", () -> reader.say("FUNCTION LIST").contains("library"));
    }
  }

  @Test
  void afterAPromotionTheOthersGoOnWithoutASnapshot(@TempDir Path folder) {
    try (var first =
            Servers.with("appendonly=yes dir=" + folder)
                .set("replicaof", "127.0.0.1 " + primary.port())
                .start();
        var second = Servers.with("").set("replicaof", "127.0.0.1 " + primary.port()).start();
        var promoted = new RespSocket(first.port());
        var other = new RespSocket(second.port())) {
      client.say("SET k 1");
      assertEquals(":2", client.say("WAIT 2 0"));
      client.say("CONFIG SET repl-ping-replica-period 9999 min-replicas-to-write 3");
      assertThat(client.say("INCR k")).startsWith("-NOREPLICAS");
      Await.until(
          "both are level",
          () ->
              Stream.of(client, promoted, other)
                      .map(each -> each.info("replication").get("master_repl_offset"))
                      .distinct()
                      .count()
                  == 1);
      promoted.say("REPLICAOF NO ONE");
      other.say("SLAVEOF 127.0.0.1 " + first.port());
      client.say("REPLICAOF 127.0.0.1 " + first.port());
      promoted.say("INCR k");
      assertEquals(":2", promoted.say("WAIT 2 0"));
      assertEquals(List.of("2", "2"), List.of(client.say("GET k"), other.say("GET k")));
      assertThat(promoted.info("replication")).containsEntry("sync_full", "0");
    }
    try (var restarted = Servers.with("appendonly=yes dir=" + folder).start()) {
      assertThat(Servers.contents(restarted.port())).containsOnlyKeys("0 k");
    }
  }

  @Test
  void aReplicaOverTlsHidesExpiredKeysButWaitsForTheDelete(@TempDir Path folder) {
    Certificates own = Certificates.create(folder, "own");
    String tls =
        " tls-cert-file="
            + own.certificate()
            + " tls-key-file="
            + own.key()
            + " tls-ca-cert-file="
            + own.certificate();
    var ahead = new TestClock();
    int tlsPort = Program.freePort();
    try (var source =
            Servers.with("port=" + Program.freePort() + " tls-port=" + tlsPort + tls)
                .clock(new TestClock())
                .start();
        var replica =
            Servers.with("tls-replication=yes" + tls)
                .set("replicaof", "127.0.0.1 " + tlsPort)
                .clock(ahead)
                .start();
        var writer = new RespSocket(source.port());
        var reader = new RespSocket(replica.port())) {
      ahead.advance(Duration.ofHours(1));
      writer.say("SET k v EX 60");
      writer.say("WAIT 1 0");
      assertEquals("nil", reader.say("GET k"));
      writer.say("PERSIST k");
      writer.say("WAIT 1 0");
      assertEquals("v", reader.say("GET k"));
    }
  }

  @Test
  void theOffsetCoversAWriteEarlierInTheSamePipeline() {
    client.say("CONFIG SET repl-ping-replica-period 3600");
    try (var replica = new RespSocket(primary.port())) {
      replica.write("REPLCONF capa eof\r\nPSYNC ? -1\r\n");
      Await.until(
          "it is attached",
          () -> client.info("replication").get("repl_backlog_active").equals("1"));
      List<String> write = List.of("SET", "k", "v");
      int offset = (RespSocket.encode(List.of("SELECT", "0")) + RespSocket.encode(write)).length();

      List<Reply> replies = client.pipeline(List.of(write, List.of("INFO", "replication")));
      assertThat(replies.get(1).text()).contains("master_repl_offset:" + offset + "\r\n");
    }
  }

  @Test
  void neitherALargeValueNorReadsCountAgainstASyncingReplica() {
    client.call("CONFIG", "SET", "client-output-buffer-limit", "replica 6mb 0 0");
    IntStream.range(0, 3).forEach(i -> client.say("SETRANGE k" + i + " 30000000 x"));
    try (var replica = Servers.with("").set("replicaof", "127.0.0.1 " + primary.port()).start();
        var reader = new RespSocket(replica.port())) {
      Await.until(
          "it has the keys",
          () -> client.say("EXISTS k0 k1 k2").equals(reader.say("EXISTS k0 k1 k2")));
      assertThat(client.info("replication")).containsEntry("sync_full", "1");
    }
  }

  @Test
  void aReplicaThatStopsReadingIsDropped() {
    client.call("CONFIG", "SET", "client-output-buffer-limit", "replica 2mb 0 0");
    try (var stuck = new RespSocket(primary.port())) {
      stuck.write("REPLCONF capa eof\r\nPSYNC ? -1\r\n");
      Await.until(
          "it is attached", () -> client.info("replication").get("connected_slaves").equals("1"));
      Await.until(
          "it is dropped",
          () ->
              client.say("SET k " + "v".repeat(100_000)).equals("+OK")
                  && client.info("replication").get("connected_slaves").equals("0"));
    }
  }
}
