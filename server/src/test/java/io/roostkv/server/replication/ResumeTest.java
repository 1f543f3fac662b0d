package io.roostkv.server.replication;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertEquals;

import io.roostkv.server.Servers;
import io.roostkv.server.fault.Node;
import io.roostkv.testing.Await;
import io.roostkv.testing.RespSocket;
import io.roostkv.testing.Threads;
import java.util.Random;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Stream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** A replica that starts again. The writes are counters, so none may run twice or be left out. */
@Timeout(180)
class ResumeTest {
  @AutoClose private final Node primary = Node.started("appendonly=no repl-backlog-size=16mb");
  @AutoClose private final RespSocket client = primary.connect();

  @ParameterizedTest
  @ValueSource(strings = {"appendonly=yes", "appendonly=no"})
  void itGoesOnFromItsFilesInTheDatabaseThatTheStreamHasSelected(String persistence) {
    try (Node replica = primary.startReplica(persistence)) {
      client.say("WAIT 1 0");
      client.say("SELECT 3");
      for (String save : new String[] {"SAVE", "BGREWRITEAOF", "PING"}) {
        Stream.of("INCR n", "PUBLISH news hello", "WAIT 1 0").forEach(client::say);
        replica.await("aof_rewrite_in_progress", "0");
        replica.say(persistence.endsWith("no") ? "SAVE" : save);
        replica.await("aof_rewrite_in_progress", "0");
        replica.stop();
        client.say("INCR n");
        assertCatchesUp(replica.start());
      }
      assertThat(client.info("replication"))
          .containsEntry("sync_full", "1")
          .containsEntry("sync_partial_ok", "3");
    }
  }

  @ParameterizedTest
  @ValueSource(longs = {1, 2})
  void afterACrashAtAnyMomentItEndsUpEqualToItsPrimary(long seed) {
    var random = new Random(seed);
    try (Node replica = primary.startReplica("appendfsync=everysec")) {
      for (int round = 0; round < 8; round++) {
        // After a full sync there is nothing to go on from until the AOF has been rewritten.
        assertCatchesUp(replica);
        replica.await("aof_rewrite_scheduled", "0");
        replica.await("aof_rewrite_in_progress", "0");
        long writerSeed = random.nextLong();
        var writing = CompletableFuture.runAsync(() -> write(new Random(writerSeed)), Threads.OWN);
        for (int polls = random.nextInt(20); polls > 0; polls--) {
          replica.say(random.nextInt(20) == 0 ? "BGREWRITEAOF" : "GET n");
        }
        (random.nextBoolean() ? replica.kill() : replica.cutPower(random)).start();
        writing.join();
        assertCatchesUp(replica);
      }
      assertThat(Integer.parseInt(primary.info("sync_partial_ok"))).isPositive();
    }
  }

  @Test
  void writesOfItsOwnCostItAFullSync() {
    try (Node replica = primary.startReplica("replica-read-only=no")) {
      client.say("INCR n");
      client.say("WAIT 1 0");
      assertEquals(":2", replica.say("INCR n"));
      assertCatchesUp(replica.stop().start());
      assertEquals("2", primary.info("sync_full"));
    }
  }

  private void write(Random random) {
    for (int i = 0; i < 200; i++) {
      client.say(
          switch (random.nextInt(5)) {
            case 0 -> "SELECT " + random.nextInt(3);
            case 1 -> "PUBLISH news hello";
            default -> "INCR n";
          });
      if (random.nextInt(5) == 0) {
        Stream.of("MULTI", "INCR a", "SELECT " + random.nextInt(3), "INCR b", "EXEC")
            .forEach(client::say);
      }
    }
  }

  private void assertCatchesUp(Node replica) {
    Await.until(
        "it has caught up",
        () ->
            replica.info("master_link_status").equals("up")
                && replica.info("slave_repl_offset").equals(primary.info("master_repl_offset")));
    assertEquals(Servers.contents(primary.port()), Servers.contents(replica.port()));
  }
}
