package io.roostkv.server.storage;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;

import io.roostkv.server.fault.Node;
import io.roostkv.server.fault.SimulatedDisk.Operation;
import io.roostkv.testing.Await;
import io.roostkv.testing.RespSocket;
import java.util.Arrays;
import java.util.List;
import java.util.SplittableRandom;
import java.util.concurrent.CompletableFuture;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;

/** No reply shows a write that a crash could still undo. */
@Timeout(120)
class CommitGateTest {
  // On the fast ticker of a Node this is 0.3 s, in which a wrong acknowledgement would arrive.
  private static final String BRIEF_WAIT = "WAIT 1 6000";

  @AutoClose private final Node primary = Node.started("threads=8 shards=1024 seed=1");

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          SADD s m | SADD s m  | :0
          SADD s m | SMEMBERS s | [m]
          DEL old  | DEL old   | :0
          DEL old  | GET old   | nil
          DEL old  | DBSIZE    | :0
          DEL old  | RANDOMKEY | nil
          FLUSHALL | TYPE old  | +none
          """)
  void aReplyThatShowsAnotherClientsWriteWaitsForItToo(String write, String look, String shown) {
    try (RespSocket writer = primary.connect();
        RespSocket reader = primary.connect()) {
      writer.say("SET old v");
      stallSync(primary, () -> writer.write(write + "\r\n"));

      reader.write(look + "\r\n");
      Await.until("its reply is held too", () -> heldConnections() >= 2);
      assertFalse(reader.hasInput() || writer.hasInput());
      primary.disk().heal();
      assertEquals(shown, reader.read().toString());
    }
  }

  @Test
  void aReadOfOtherKeysDoesNotWaitEvenOnTheWritersThread() {
    try (Node node = Node.started("threads=1 shards=1024 seed=1");
        RespSocket writer = node.connect();
        RespSocket reader = node.connect()) {
      writer.say("SET other v");
      stallSync(node, () -> writer.write("SET k v\r\n"));
      assertEquals("v", reader.say("GET other"));
      assertFalse(writer.hasInput());
      node.disk().heal();
    }
  }

  @ParameterizedTest
  @ValueSource(
      strings = {"SET k v\r\nPUBLISH c done\r\n", "MULTI\r\nPUBLISH c done\r\nSET k v\r\nEXEC\r\n"})
  void aMessageWaitsForTheWriteThatItAnnounces(String commands) {
    try (RespSocket writer = primary.connect();
        RespSocket subscriber = primary.connect()) {
      subscriber.say("SUBSCRIBE c");
      stallSync(primary, () -> writer.write(commands));
      Await.until("its reply is held too", () -> heldConnections() >= 2);
      assertFalse(subscriber.hasInput());
      primary.disk().heal();
      assertEquals("[message, c, done]", subscriber.read().toString());
    }
  }

  @ParameterizedTest
  @EnumSource(names = {"WRITE", "SYNC"})
  void whileTheDiskFailsOnlyWhatIsSafeIsShown(Operation failing) {
    try (RespSocket writer = primary.connect();
        RespSocket reader = primary.connect()) {
      writer.say("SET other v");
      primary.disk().failIf((operation, file) -> operation == failing);
      writer.write("SET k v\r\n");
      assertEquals("", writer.readToEnd());
      assertEquals("v", reader.say("GET other"));
      Stream.of("GET k", "SCAN 0", "SET other w", "PING")
          .forEach(command -> assertThat(reader.say(command)).startsWith("-MISCONF"));
      assertThat(reader.info("persistence")).containsEntry("aof_last_write_status", "err");
      primary.disk().heal();
      Await.until("the disk is back", () -> reader.say("PING").equals("+PONG"));
      assertEquals("v", reader.say("GET k"));
    }
    assertEquals("v", primary.cutPower(new SplittableRandom(1)).start().say("GET k"));
  }

  @ParameterizedTest
  @ValueSource(strings = {"everysec", "no"})
  void underNoPolicyIsAWriteAcknowledgedThatTheAofHasRefused(String policy) {
    primary.say("CONFIG SET appendfsync " + policy);
    try (RespSocket writer = primary.connect()) {
      primary.disk().leaveRoomFor(0);
      writer.write("SET k v\r\n");
      assertEquals("", writer.readToEnd());
      assertThat(primary.say("GET k")).startsWith("-MISCONF");
      primary.disk().heal();
    }
  }

  @Test
  void aStalledDiskHoldsUpAClientThatNeverWaitsForItsReplies() {
    try (RespSocket writer = primary.connect()) {
      stallSync(primary, () -> writer.write("SET k v\r\n"));
      String write = RespSocket.encode(List.of("SET", "k", "v".repeat(1 << 20)));
      var writing = CompletableFuture.runAsync(() -> writer.write(write.repeat(18)));

      Await.until(
          "its thread waits for the disk",
          () ->
              Thread.getAllStackTraces().values().stream()
                  .map(Arrays::toString)
                  .anyMatch(stack -> stack.matches(".*AofWriter.sync.*startCommit.*")));

      primary.disk().heal();
      writing.join();
      IntStream.rangeClosed(0, 18).forEach(any -> assertEquals("+OK", writer.read().toString()));
    }
  }

  @Test
  void aReplicaAcknowledgesOnlyWhatItWouldKeep() {
    try (Node replica = primary.startReplica("");
        RespSocket client = primary.connect()) {
      assertEquals(":1", client.say("WAIT 1 0"));
      stallSync(replica, () -> client.say("SET k v"));
      assertEquals(":0", client.say(BRIEF_WAIT));
      replica.disk().heal();
      assertEquals(":1", client.say("WAIT 1 0"));
      replica.link().cut();
      assertEquals("v", replica.cutPower(new SplittableRandom(1)).start().say("GET k"));
    }
  }

  @Test
  void aReplicaAcknowledgesASnapshotOnlyOnceThatIsInItsAof() {
    primary.say("SET k v");
    try (var replica = new Node("", primary)) {
      replica.link().cut();
      replica.start().disk().stallIf((operation, file) -> file.toString().endsWith(".rdb"));
      replica.link().heal();
      replica.await("master_link_status", "up");
      assertEquals(":0", primary.say(BRIEF_WAIT));
      replica.disk().heal();
      assertEquals(":1", primary.say("WAIT 1 0"));
    }
  }

  @Test
  void aReplicaGetsNoWriteThatItsPrimaryCouldLose() {
    try (Node replica = primary.startReplica("appendonly=no");
        RespSocket writer = primary.connect()) {
      assertEquals(":1", writer.say("WAIT 1 0"));
      stallSync(primary, () -> writer.write("SET k v\r\n"));
      Await.until("the replica's connection waits too", () -> heldConnections() >= 2);
      assertEquals("nil", replica.say("GET k"));
    }
  }

  private static void stallSync(Node node, Runnable write) {
    node.disk().stallIf((operation, file) -> operation == Operation.SYNC);
    write.run();
    Await.until("the write waits for the disk", node.disk()::isHoldingUpAThread);
  }

  /** The connections with output that has been written and not sent. */
  private long heldConnections() {
    return primary
        .say("CLIENT LIST")
        .lines()
        .filter(line -> line.matches(".* omem=[1-9].*"))
        .count();
  }
}
