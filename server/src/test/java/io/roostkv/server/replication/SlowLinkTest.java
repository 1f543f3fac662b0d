package io.roostkv.server.replication;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertEquals;

import io.roostkv.server.Servers;
import io.roostkv.server.fault.Node;
import io.roostkv.server.fault.SimulatedDisk.Operation;
import io.roostkv.testing.Await;
import io.roostkv.testing.FakeServer;
import io.roostkv.testing.RespSocket;
import io.roostkv.testing.Threads;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.InetAddress;
import java.net.Socket;
import java.time.Duration;
import java.util.Collections;
import java.util.HexFormat;
import java.util.List;
import java.util.Scanner;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Replication while a link or a disk is slow, or a primary's data is unusable. */
@Timeout(180)
@Tag("slow")
class SlowLinkTest {
  private static final String MEBIBYTE = "x".repeat(1 << 20);

  @AutoClose private final Node primary = Node.started("appendonly=no shutdown-timeout=2000");
  @AutoClose private final RespSocket client = primary.connect();

  @Test
  void aReplicaThatIsFurtherBehindThanItsOutputLimitGoesOnFromTheBacklog() {
    client.call(
        "CONFIG",
        "SET",
        "repl-backlog-size",
        "32mb",
        "client-output-buffer-limit",
        "replica 2mb 0 0");
    try (Node replica = primary.startReplica("appendonly=no")) {
      client.say("WAIT 1 0");
      replica.link().cut();
      IntStream.range(0, 31).forEach(i -> client.call("SET", "k" + i, MEBIBYTE));
      replica.link().heal();
      replica.await("db0", "keys=31,expires=0,avg_ttl=0");
      assertThat(client.info("replication"))
          .containsEntry("sync_full", "1")
          .containsEntry("sync_partial_ok", "1");
    }
  }

  @Test
  void whatWritesSetAsideDuringAFullSyncDoesNotCountAgainstTheOutputLimit() {
    client.call("CONFIG", "SET", "client-output-buffer-limit", "replica 1mb 0 0");
    IntStream.range(0, 3)
        .forEach(i -> client.say(Servers.largeHash("large" + i, 12_000, "v".repeat(1000))));
    IntStream.range(0, 2000)
        .forEach(i -> client.say(Servers.largeHash("small" + i, 7, "v".repeat(1000))));
    try (var replica = new Node("appendonly=no", primary)) {
      replica.link().stallAfter(100_000);
      replica.start().await("master_sync_in_progress", "1");
      IntStream.range(0, 3)
          .forEach(i -> assertEquals(":1", client.say("HINCRBY large" + i + " n 1")));
      IntStream.range(0, 2000)
          .forEach(i -> assertEquals(":1", client.say("HINCRBY small" + i + " n 1")));
      replica.link().heal();
      assertEquals(":1", client.say("WAIT 1 0"));
      assertEquals("1", primary.info("sync_full"));
      assertEquals(Servers.contents(primary.port()), Servers.contents(replica.port()));
    }
  }

  @Test
  void aShutdownWaitsForALaggingReplicaAndCanBeAborted() {
    try (Node replica = primary.startReplica("appendonly=no");
        RespSocket operator = primary.connect()) {
      client.say("WAIT 1 0");
      replica.link().stallAfter(0);
      Servers.fill(client, "k", 0, 15_000);
      operator.write("SHUTDOWN\r\n");
      Await.until("writes have ended", () -> client.say("SET k0 0").contains("shutting down"));
      assertEquals("+OK", client.say("SHUTDOWN ABORT"));
      assertEquals("-ERR Errors trying to SHUTDOWN. Check logs.", operator.read().toString());
      assertEquals("+OK", client.say("SET last v"));

      CompletableFuture<?> closing = CompletableFuture.runAsync(primary::stop, Threads.OWN);
      Await.until("writes have ended", () -> client.say("SET k0 0").contains("shutting down"));
      assertEquals("-ERR No shutdown in progress.", client.say("SHUTDOWN ABORT"));
      replica.link().heal();
      closing.join();
      assertEquals(":15001", replica.say("DBSIZE"));
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"SHUTDOWN NOW\r\n", "CONFIG SET shutdown-timeout 1\r\nSHUTDOWN\r\n"})
  void aShutdownDoesNotWaitForEver(String commands) {
    try (Node replica = primary.startReplica("appendonly=no")) {
      client.say("WAIT 1 0");
      replica.link().stallAfter(0);
      Servers.fill(client, "k", 0, 15_000);
      client.write(commands);
      assertThat(client.readToEnd()).doesNotContain("-");
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"CONFIG SET appendonly yes\r\nSET k v\r\n", "SHUTDOWN SAVE NOW\r\n"})
  void aStalledFullSyncYieldsToTheServersOwnFiles(String commands) {
    IntStream.range(0, 20).forEach(i -> client.call("SET", "k" + i, MEBIBYTE));
    client.say("CONFIG SET repl-timeout 1000000");
    try (var replica = new Node("appendonly=no", primary)) {
      replica.link().stallAfter(100_000);
      replica.start().await("master_sync_in_progress", "1");
      client.write(commands);
      client.halfClose();
      assertThat(client.readToEnd()).doesNotContain("-");
      assertThat(primary.disk().fileNames()).anyMatch(name -> name.endsWith(".rdb"));
    }
  }

  @Test
  void aReplicaThatNeverAcknowledgesItsSnapshotTimesOut() {
    client.say("CONFIG SET repl-timeout 5");
    try (RespSocket silent = primary.connect()) {
      silent.write("REPLCONF capa eof\r\nPSYNC ? -1\r\n");
      assertThat(silent.readToEnd()).contains("+FULLRESYNC");
    }
  }

  @Test
  void rolesChangeWithinExecAndAcknowledgementsGoOnWhileAnFsyncHangs() {
    try (Node node = Node.started("appendfsync=everysec");
        RespSocket sentinel = node.connect()) {
      node.disk().stallIf((operation, file) -> operation == Operation.SYNC);
      sentinel.say("SET k v");
      Await.until("the fsync hangs", node.disk()::isHoldingUpAThread);
      for (String role : List.of("127.0.0.1 1", "NO ONE", "127.0.0.1 1", "NO ONE")) {
        sentinel.write("MULTI\r\nREPLICAOF " + role + "\r\nEXEC\r\nSET k v\r\n");
        assertEquals("[+OK]", Stream.generate(sentinel::read).limit(3).toList().get(2).toString());
        String expected = role.equals("NO ONE") ? "+OK" : "-READONLY";
        assertThat(List.of(node.say("SET k v"), sentinel.read().toString()))
            .allMatch(reply -> reply.startsWith(expected));
      }
    }
    try (Node replica = primary.startReplica("appendfsync=everysec")) {
      replica.await("aof_rewrites", "1");
      replica.disk().stallIf((operation, file) -> operation == Operation.SYNC);
      Await.until(
          "the fsync hangs",
          () -> client.say("INCR n").startsWith(":") && replica.disk().isHoldingUpAThread());
      client.say("INCR n");
      // Without WAIT, which asks: only the replica's own timer can send this one.
      String offset = primary.info("master_repl_offset");
      Await.until(
          "it acknowledges",
          () ->
              Long.parseLong(primary.info("slave0").replaceAll(".*offset=|,lag.*", ""))
                  >= Long.parseLong(offset));
    }
  }

  @Test
  void theStreamAfterASnapshotSelectsItsDatabaseWhateverIsPublished() {
    var publishing = new AtomicBoolean(true);
    CompletableFuture<?> publisher =
        CompletableFuture.runAsync(
            () -> {
              try (RespSocket own = primary.connect()) {
                own.say("SELECT 3");
                while (publishing.get()) {
                  own.pipeline(Collections.nCopies(50, List.of("PUBLISH", "c", "m")));
                }
              }
            },
            Threads.OWN);
    try {
      for (int round = 0; round < 600; round++) {
        assertEquals("*2\r\n$6\r\nSELECT", firstOfStream());
      }
    } finally {
      publishing.set(false);
      publisher.join();
    }
  }

  @ParameterizedTest
  @CsvSource({"fe14 00 016b 0176, database 20", "40 016b 00, type 64"})
  void aSnapshotThatCanNeverLoadIsNotAskedForAgain(String hex, String cause) throws IOException {
    var syncs = new AtomicInteger();
    try (FakeServer source = primaryWith(hex, syncs::incrementAndGet);
        var replica = Servers.with("").set("replicaof", "127.0.0.1 " + source.port()).start();
        var reader = new RespSocket(replica.port())) {
      Await.until(
          "it stops", () -> "1".equals(reader.info("replication").get("master_link_stopped")));
      assertThat(reader.info("replication").get("master_link_error")).contains(cause);
      assertEquals(1, syncs.get());
    }
  }

  @Test
  void aDamagedSnapshotIsAskedForLessAndLessOften() throws IOException {
    var times = new CopyOnWriteArrayList<Long>();
    try (FakeServer source = primaryWith("00 c9", () -> times.add(System.nanoTime()));
        var unused = Servers.with("").set("replicaof", "127.0.0.1 " + source.port()).start()) {
      Await.until("it has asked three times", () -> times.size() >= 3);
      assertThat(times.get(2) - times.get(1)).isGreaterThan(Duration.ofSeconds(1).toNanos());
    }
  }

  /** Takes a full sync as a replica would, and gives the start of what follows the snapshot. */
  private String firstOfStream() {
    try (var socket = new Socket(InetAddress.getLoopbackAddress(), primary.port())) {
      socket.setTcpNoDelay(true);
      socket.getOutputStream().write("REPLCONF capa eof\r\nPSYNC ? -1\r\n".getBytes(UTF_8));
      var in = new Scanner(socket.getInputStream(), ISO_8859_1);
      String mark = in.findWithinHorizon("EOF:\\w{40}", 0).substring(4);
      in.findWithinHorizon(mark, 0);
      socket.getOutputStream().write("REPLCONF ACK 0\r\n".getBytes(UTF_8));
      return in.findWithinHorizon("\\*\\d\r\n\\$\\d\r\n(SELECT|PUBLISH)", 0);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  private static FakeServer primaryWith(String hex, Runnable onSync) throws IOException {
    String snapshot =
        "REDIS0010"
            + new String(HexFormat.of().parseHex(hex.replace(" ", "")), ISO_8859_1)
            + "\377"
            + "\0".repeat(8);
    return new FakeServer(
        command -> {
          if (!command.isEmpty() && command.get(0).equals("PSYNC")) {
            onSync.run();
            return "+FULLRESYNC "
                + "a".repeat(40)
                + " 0\r\n$"
                + snapshot.length()
                + "\r\n"
                + snapshot;
          }
          return "+OK\r\n";
        });
  }
}
