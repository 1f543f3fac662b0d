package io.roostkv.server.replication;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertEquals;

import io.roostkv.testing.Await;
import io.roostkv.testing.Program;
import io.roostkv.testing.RealRedis;
import io.roostkv.testing.RespSocket;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** A replica can always take the data of a primary of its own size. */
@Timeout(240)
@Tag("slow")
class SmallReplicaIT {
  private static final String SMALL = "-Xmx48m -XX:MaxDirectMemorySize=64m";

  @TempDir private Path folder;

  /** Redis states a snapshot's length first, unless it sends it without a file. */
  @ParameterizedTest
  @ValueSource(strings = {"yes", "no"})
  void aFullSyncThatDoesNotFitBesideTheOldKeysReplacesThem(String diskless) {
    try (var primary =
            new RealRedis("--repl-diskless-sync", diskless, "--repl-diskless-sync-delay", "0");
        var writer = new RespSocket(primary.port());
        var replica = start("--appendonly yes --replicaof 127.0.0.1 " + primary.port());
        var reader = new RespSocket(portOf(replica))) {
      fill(writer, 5000, 1000);
      awaitSync(writer, reader);
      // First the old keys are few and the new ones many, and then both are many.
      for (int keys : List.of(38_000, 37_000)) {
        reader.say("REPLICAOF NO ONE");
        writer.say("FLUSHALL");
        fill(writer, keys, 1000);
        reader.say("REPLICAOF 127.0.0.1 " + primary.port());
        awaitSync(writer, reader);
      }
      assertThat(replica.output()).contains("Moving the old keys to a file");
      assertEquals(0, replica.terminate().status());
    }
    try (var restarted = start("");
        var reader = new RespSocket(portOf(restarted))) {
      assertEquals(":37001", reader.say("DBSIZE"));
    }
  }

  @Test
  void aLinkThatFailsDuringSuchASyncCostsNoKey() {
    try (var primary = new RealRedis("--repl-diskless-sync-delay", "0", "--rdbcompression", "no");
        var writer = new RespSocket(primary.port());
        var replica = start("--replicaof 127.0.0.1 " + primary.port());
        var reader = new RespSocket(portOf(replica))) {
      fill(writer, 30_000, 1000);
      awaitSync(writer, reader);
      reader.say("REPLICAOF NO ONE");
      writer.say("CONFIG SET rdb-key-save-delay 1000");
      reader.say("REPLICAOF 127.0.0.1 " + primary.port());
      Await.until(
          "it syncs", () -> reader.info("replication").get("master_sync_in_progress").equals("1"));
      writer.say("CLIENT KILL TYPE replica");
      assertEquals("+OK", reader.say("REPLICAOF NO ONE"));
      assertEquals(":30001", reader.say("DBSIZE"));
    }
  }

  @Test
  void norDoesASnapshotThatDoesNotFitAtAll() {
    try (var primary = new RealRedis("--repl-diskless-sync-delay", "0");
        var writer = new RespSocket(primary.port());
        var replica = start("--replicaof 127.0.0.1 " + primary.port());
        var reader = new RespSocket(portOf(replica))) {
      fill(writer, 30_000, 1000);
      awaitSync(writer, reader);
      reader.say("REPLICAOF NO ONE");
      fill(writer, 70_000, 1000);
      reader.say("REPLICAOF 127.0.0.1 " + primary.port());
      replica.awaitOutput("Stopped following.*does not fit");
      assertEquals("+OK", reader.say("REPLICAOF NO ONE"));
      assertEquals(":30001", reader.say("DBSIZE"));
      assertEquals("+OK", reader.say("SAVE"));
    }
  }

  /** The primary fits these writes only by compacting, since each leaves its old record behind. */
  @Test
  void aFullPrimarysWritesFitItsReplicaAndItsAof() {
    String size;
    try (var primary = start("--appendonly yes --auto-aof-rewrite-percentage 0 --save");
        var writer = new RespSocket(portOf(primary));
        var replica =
            start(
                "--dir "
                    + folder.resolve("replica")
                    + " --replicaof 127.0.0.1 "
                    + portOf(primary));
        var reader = new RespSocket(portOf(replica))) {
      for (int length = 1000; length < 1004; length++) {
        fill(writer, 50_000, length);
        writer.say("DEL key:0 key:1 key:2");
      }
      size = writer.say("DBSIZE");
      assertThat(Long.parseLong(size.substring(1))).as("keys that fit").isGreaterThan(10_000);
      Await.until("it has all", () -> writer.say("WAIT 1 100").equals(":1"));
      assertEquals(size, reader.say("DBSIZE"));
    }
    try (var restarted = start("");
        var reader = new RespSocket(portOf(restarted))) {
      assertEquals(size, reader.say("DBSIZE"));
    }
  }

  private static void fill(RespSocket client, int keys, int length) {
    String value = "v".repeat(length);
    for (int from = 0; from < keys; from += 1000) {
      client.pipeline(
          IntStream.range(from, from + 1000)
              .mapToObj(i -> List.of("SET", "key:" + i, value))
              .toList());
    }
  }

  private static void awaitSync(RespSocket writer, RespSocket reader) {
    String mark = UUID.randomUUID().toString();
    writer.say("SET mark " + mark);
    Await.until("the replica has the mark", () -> reader.say("GET mark").equals(mark));
    assertEquals(writer.say("DBSIZE"), reader.say("DBSIZE"));
  }

  private Program start(String flags) {
    var builder =
        new ProcessBuilder(
            Program.roost(
                ("server --port 0 --metrics-port off --shards 64 " + flags)
                    .strip()
                    .split(" ", -1)));
    builder.environment().putAll(Map.of("JAVA_OPTS", SMALL, "ROOST_DIR", folder.toString()));
    return new Program(builder);
  }

  private static int portOf(Program server) {
    return Integer.parseInt(server.awaitOutput("connections on 127.0.0.1:(\\d+) ").group(1));
  }
}
