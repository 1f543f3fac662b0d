package io.roostkv.server.storage;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.roostkv.server.LogCapture;
import io.roostkv.server.Servers;
import io.roostkv.server.fault.Node;
import io.roostkv.server.fault.SimulatedDisk;
import io.roostkv.server.fault.SimulatedDisk.Operation;
import io.roostkv.testing.Await;
import io.roostkv.testing.RealRedis;
import io.roostkv.testing.RespSocket;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.lang.management.ManagementFactory;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.SplittableRandom;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

/** A failure that lasts leaves nothing behind, and ends when its cause does. */
@Timeout(180)
class LongFailureTest {
  @Test
  void aRewriteWithoutRoomForItsBaseLeavesNoFileAndBacksOff() {
    try (var log = new LogCapture();
        Node node = Node.started("auto-aof-rewrite-percentage=0 auto-aof-rewrite-min-size=1")) {
      node.say("SET ballast " + "x".repeat(500_000));
      List<String> files = node.disk().fileNames();
      var attempts = new CopyOnWriteArrayList<Long>();
      node.disk()
          .failIf(
              (operation, file) ->
                  operation == Operation.WRITE
                      && file.toString().endsWith("base.rdb")
                      && attempts.add(System.nanoTime()));
      node.say("CONFIG SET auto-aof-rewrite-percentage 100");
      Await.until(
          "it has tried five times",
          () -> node.say("INCR n").startsWith(":") && attempts.size() >= 5);
      // The fourth pause is eight seconds of the node's time. A busy machine can only add to that.
      assertThat(attempts.get(4) - attempts.get(3))
          .isGreaterThan(Duration.ofSeconds(8).toNanos() / 20);
      node.say("CONFIG SET auto-aof-rewrite-percentage 0");
      Await.until(
          "nothing is left",
          () -> node.disk().fileNames().equals(files) && node.disk().openFiles() == 1);
      String count = node.say("GET n");
      assertEquals(count, node.cutPower(new SplittableRandom(1)).start().say("GET n"));
      assertThat(log.bugs()).isEmpty();
    }
  }

  @Test
  void aShutdownThatFailsLetsNoWriteInWhileAnotherIsStillSaving() {
    try (Node node = Node.started("appendonly=no");
        var first = new RespSocket(node.port());
        var second = new RespSocket(node.port())) {
      var saves = new AtomicInteger();
      node.disk().stallIf((operation, file) -> operation == Operation.OPEN);
      node.disk()
          .failIf((operation, file) -> operation == Operation.OPEN && saves.incrementAndGet() == 1);
      first.write("SHUTDOWN SAVE\r\n");
      Await.until("the first save has begun", node.disk()::isHoldingUpAThread);
      second.write("SHUTDOWN SAVE\r\n");
      Await.until(
          "both have been asked for",
          () -> node.say("INFO commandstats").contains("shutdown:calls=2"));

      node.disk().stallIf((operation, file) -> operation == Operation.OPEN && saves.get() > 0);

      assertThat(first.read().toString()).startsWith("-ERR Errors trying to SHUTDOWN");
      assertThat(node.say("SET late 1")).startsWith("-ERR The server is shutting down");
      node.disk().heal();
      assertThat(second.readToEnd()).isEmpty();
    }
  }

  @Test
  void aManifestThatFailingRewritesHaveSwollenOpensAndIsCleanedUp(@TempDir Path folder)
      throws IOException {
    Path aof = Files.createDirectory(folder.resolve("appendonlydir"));
    var manifest = new StringBuilder();
    for (int i = 1; i <= 22_000; i++) {
      String name = "appendonly.aof." + i + ".incr.aof";
      manifest.append("file ").append(name).append(" seq ").append(i).append(" type i\n");
      Files.writeString(
          aof.resolve(name), i % 100 == 0 ? RespSocket.encode(List.of("INCR", "n")) : "");
    }
    assertThat(
            Files.writeString(aof.resolve("appendonly.aof.manifest"), manifest).toFile().length())
        .isGreaterThan(1 << 20);
    try (var server = Servers.with("appendonly=yes dir=" + folder).start();
        var client = new RespSocket(server.port())) {
      assertEquals("220", client.say("GET n"));
      Await.until("it has been rewritten", () -> aof.toFile().list().length == 3);
    }
  }

  @Test
  void whatWaitsForAFullDiskTakesOnlyItsOwnSizeAndHasALimit() throws IOException {
    var disk = new SimulatedDisk();
    var writer =
        new AofWriter(
            disk.append(Path.of("/data/increment")),
            1,
            0,
            null,
            instant -> {
              instant.run();
              return null;
            });
    disk.leaveRoomFor(5);
    byte[] delete = RespSocket.encode(List.of("DEL", "k")).getBytes(UTF_8);
    var threads = (com.sun.management.ThreadMXBean) ManagementFactory.getThreadMXBean();
    long before = threads.getCurrentThreadAllocatedBytes();
    for (int tick = 0; tick < 1000; tick++) {
      writer.append(delete, delete.length);
      assertThrows(IOException.class, writer::write);
    }
    assertThat(threads.getCurrentThreadAllocatedBytes() - before).isLessThan(1000 * (32 << 10));
    disk.heal();
    writer.write();
    assertThat(disk.size(Path.of("/data/increment")))
        .isBetween(1000L * delete.length, 1000L * delete.length + 100);

    disk.leaveRoomFor(0);
    writer.append(delete, delete.length);
    assertThrows(IOException.class, writer::write);
    byte[] mebibyte = new byte[1 << 20];
    IntStream.range(0, 65).forEach(i -> writer.append(mebibyte, mebibyte.length));
    assertTrue(writer.isBroken());
  }

  @Test
  void aRestartOnAFullDiskServesReadsAndMendsTheAofLater() {
    try (Node node = Node.started("")) {
      node.say("SET k v");
      node.disk().leaveRoomFor(RespSocket.encode(List.of("SET", "k", "w")).length() + 3);
      assertThrows(UncheckedIOException.class, () -> node.say("SET k w"));
      node.kill().disk().leaveRoomFor(0);
      assertEquals("w", node.start().say("GET k"));
      assertThat(node.say("SET k x")).startsWith("-MISCONF");
      node.disk().heal();
      Await.until("writes are accepted", () -> node.say("SET k x").equals("+OK"));
    }
  }

  @Test
  void aFailingSnapshotFailsPingAsInRedis(@TempDir Path folder) throws IOException {
    Path obstacle = folder.resolve("dump.rdb/in-the-way");
    try (var redis = new RealRedis("--dir", folder.toString(), "--save", "3600 1");
        var theirs = new RespSocket(redis.port());
        Node node = Node.started("appendonly=no");
        RespSocket ours = node.connect()) {
      Files.createDirectories(obstacle);
      ours.call("CONFIG", "SET", "save", "3600 1");
      node.disk().leaveRoomFor(0);
      for (RespSocket client : List.of(theirs, ours)) {
        client.say("BGSAVE");
        Await.until("PING fails", () -> client.say("PING").startsWith("-MISCONF"));
        assertEquals("x", client.say("ECHO x"));
        client.say("CONFIG SET stop-writes-on-bgsave-error no");
        assertEquals("+PONG", client.say("PING"));
      }
    }
  }
}
