package io.roostkv.server.replication;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertEquals;

import io.roostkv.server.Servers;
import io.roostkv.testing.Await;
import io.roostkv.testing.Program;
import io.roostkv.testing.RealRedis;
import io.roostkv.testing.RespSocket;
import io.roostkv.testing.TestClock;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

@Timeout(180)
class FailoverTest {
  @TempDir private Path folder;

  @ParameterizedTest
  @ValueSource(strings = {"Roost", "Redis"})
  void aFailoverUnderWritesLosesNone(String successor) {
    try (var primary = Servers.with("threads=2").start();
        var roost = Servers.with("").start();
        var redis = new RealRedis();
        var admin = new RespSocket(primary.port());
        var replica = new RespSocket(successor.equals("Roost") ? roost.port() : redis.port())) {
      follow(replica, admin, primary.port());
      var acknowledged = new AtomicInteger();
      Servers.concurrently(
          primary.port(),
          4,
          (number, client) -> {
            for (int sent = 1; client.say("INCR n").startsWith(":"); sent++) {
              acknowledged.incrementAndGet();
              if (number == 0 && sent == 500) {
                assertEquals("+OK", client.say("FAILOVER"));
              }
            }
            assertThat(client.say("INCR n")).startsWith("-READONLY");
          });
      assertEquals("master", replica.info("replication").get("role"));
      assertEquals(":" + (acknowledged.get() + 1), replica.say("INCR n"));
      Await.until(
          "the old primary follows",
          () -> admin.say("GET n").equals("" + (acknowledged.get() + 1)));
      assertEquals("no-failover", admin.info("replication").get("master_failover_state"));
    }
  }

  @ParameterizedTest
  @CsvSource({
    "MSETEX 1 k v EX 999, MSETEX",
    "HSETEX k EX 999 FIELDS 1 f v, HSETEX",
    "BF.ADD k item, only a Roost",
    "ARSET k 0 v, ARSET",
    "BITOP DIFF k s missing, BITOP",
    "XDELEX x IDS 1 1-1, XDELEX",
    "XADD x KEEPREF MAXLEN 5 2-1 f v, XADD"
  })
  void aRedisThatLacksAWriteDoesNotTakeOver(String write, String cause) {
    try (var primary = Servers.with("").start();
        var redis = new RealRedis("--repl-diskless-sync-delay", "0");
        var admin = new RespSocket(primary.port());
        var replica = new RespSocket(redis.port())) {
      admin.say("SET s v");
      admin.say("XADD x 1-1 f v");
      follow(replica, admin, primary.port());
      assertThat(admin.say(write)).doesNotStartWith("-");
      Map<String, String> before = Servers.contents(primary.port());
      String reply = admin.say("FAILOVER");
      if (reply.equals("+OK")) {
        // The write went in a form that Redis 7.0 has.
        Await.until("it takes over", () -> replica.say("ROLE").startsWith("[master"));
        assertEquals(before, Servers.contents(redis.port()));
      } else {
        assertThat(reply).startsWith("-ERR FAILOVER would lose data").contains(cause);
        assertEquals("+OK", admin.say("SET still primary"));
      }
    }
  }

  @Test
  void aRedisThatCannotReadTheSnapshotDoesNotTakeOver() {
    try (var primary = Servers.with("").start();
        var redis = new RealRedis();
        var admin = new RespSocket(primary.port());
        var replica = new RespSocket(redis.port())) {
      admin.say("ARSET k 0 v");
      replica.say("REPLICAOF 127.0.0.1 " + primary.port());
      Await.until(
          "it is refused for that reason",
          () -> {
            String reply = admin.say("FAILOVER");
            assertThat(reply).startsWith("-ERR");
            return reply.contains("needs RDB version 14");
          });
      assertEquals("+OK", admin.say("SET still primary"));
    }
  }

  @Test
  void onlyAFullSyncMakesUpForASkippedWrite() {
    try (var primary = Servers.with("").start();
        var redis = new RealRedis();
        var admin = new RespSocket(primary.port());
        var replica = new RespSocket(redis.port())) {
      follow(replica, admin, primary.port());
      admin.say("SET s v");
      admin.say("BITOP DIFF k s missing");
      assertEquals(":1", admin.say("WAIT 1 0"));
      replica.say("CONFIG RESETSTAT");
      assertThat(admin.say("FAILOVER")).contains("reset its statistics");
      replica.say("REPLICAOF NO ONE");
      Await.until(
          "it has gone", () -> admin.info("replication").get("connected_slaves").equals("0"));
      follow(replica, admin, primary.port());
      // Going there, back and there again takes no further full sync.
      for (RespSocket next : List.of(replica, admin, replica)) {
        RespSocket present = next.equals(admin) ? replica : admin;
        present.say("INCR n");
        Await.until("it has the write", () -> present.say("WAIT 1 100").equals(":1"));
        assertEquals("+OK", present.say("FAILOVER"));
        Await.until("it takes over", () -> next.say("ROLE").startsWith("[master"));
      }
      assertEquals("[v, 3]", replica.say("MGET k n"));
    }
  }

  @Test
  void ofSeveralReplicasOneThatHasEverythingTakesOver() {
    try (var primary = Servers.with("").start();
        var old = new RealRedis();
        var newest = RealRedis.newest("redis");
        var admin = new RespSocket(primary.port());
        var first = new RespSocket(old.port());
        var second = new RespSocket(newest.port())) {
      List.of(first, second).forEach(each -> each.say("REPLICAOF 127.0.0.1 " + primary.port()));
      assertEquals(":2", admin.say("WAIT 2 0"));
      admin.say("HSETEX k EX 999 FIELDS 1 f v");
      assertEquals("+OK", admin.say("FAILOVER"));
      Await.until("it takes over", () -> second.say("ROLE").startsWith("[master"));
      assertEquals("v", second.say("HGET k f"));
    }
  }

  @Test
  void ifTheReplicaRefusesWritesGoOn() {
    try (var primary = Servers.with("").start();
        var second = Servers.with("").start();
        var admin = new RespSocket(primary.port());
        var replica = new RespSocket(second.port())) {
      follow(replica, admin, primary.port());
      replica.say("ACL SETUSER default -psync");
      assertEquals(List.of("+OK", "+OK"), List.of(admin.say("FAILOVER"), admin.say("SET k v")));
      assertThat(admin.info("replication"))
          .containsEntry("role", "master")
          .containsEntry("master_failover_state", "no-failover");
    }
  }

  @Test
  void aPauseHoldsWritesInOrderAndKeepsExpiredKeys() {
    var clock = new TestClock();
    try (var server = Servers.with("").clock(clock).start();
        var admin = new RespSocket(server.port());
        var writer = new RespSocket(server.port())) {
      admin.say("SET old v EX 1");
      admin.say("CLIENT PAUSE 1000000 WRITE");
      writer.write("MULTI\r\nGET k\r\nEXEC\r\nSET k 1\r\nGET k\r\n");
      Await.until("it waits", () -> admin.info("clients").get("blocked_clients").equals("1"));
      clock.advance(Duration.ofSeconds(2));
      assertEquals(
          List.of("nil", "nil", ":1"),
          List.of(admin.say("GET k"), admin.say("GET old"), admin.say("DBSIZE")));
      admin.say("CLIENT UNPAUSE");
      assertEquals(
          "[+OK, +QUEUED, [nil], +OK, 1]",
          Stream.generate(writer::read).limit(5).toList().toString());
    }
  }

  @Test
  void aTransactionThatPausesStillReplacesAnExpiredKey() {
    var clock = new TestClock();
    try (var server = Servers.with("").clock(clock).start();
        var client = new RespSocket(server.port())) {
      List.of("SET k old EX 1", "MULTI", "CLIENT PAUSE 1000000 WRITE", "SET k new")
          .forEach(client::say);
      clock.advance(Duration.ofSeconds(2));
      client.say("EXEC");
      assertEquals(List.of("new", ":1"), List.of(client.say("GET k"), client.say("DBSIZE")));
    }
  }

  @Test
  void aReplicaLogsInAsAUserWhoMayOnlyReplicate() {
    try (var primary =
            Servers.with("requirepass=a").set("user", "copier on >b +psync +replconf").start();
        var second = Servers.with("masteruser=copier masterauth=b").start();
        var admin = new RespSocket(primary.port());
        var replica = new RespSocket(second.port())) {
      admin.say("AUTH a");
      follow(replica, admin, primary.port());
      admin.say("SET k v");
      Await.until("it has the write", () -> replica.say("GET k").equals("v"));
    }
  }

  @Test
  void aWriteWhoseClientHangsUpInAPauseNeverRuns() {
    try (var server = Servers.with("").start();
        var admin = new RespSocket(server.port())) {
      admin.say("CLIENT PAUSE 1000000 WRITE");
      try (var impatient = new RespSocket(server.port())) {
        impatient.write("INCR n\r\n");
        Await.until("it waits", () -> admin.info("clients").get("blocked_clients").equals("1"));
      }
      Await.until("it has gone", () -> admin.info("clients").get("connected_clients").equals("1"));
      admin.say("CLIENT UNPAUSE");
      assertEquals("nil", admin.say("GET n"));
    }
  }

  @Test
  void aReplicaWithoutItsPrimaryCanRefuseToAnswer() {
    try (var server = Servers.with("replica-serve-stale-data=no").start();
        var client = new RespSocket(server.port())) {
      client.say("REPLICAOF 127.0.0.1 " + Program.freePort());
      assertThat(client.say("GET k")).startsWith("-MASTERDOWN");
      client.say("CONFIG SET replica-serve-stale-data yes");
      assertEquals("nil", client.say("GET k"));
    }
  }

  @Test
  void backupToolsGetASnapshotWithOrWithoutAMark() {
    try (var server = Servers.with("").start();
        var client = new RespSocket(server.port());
        var plain = new RespSocket(server.port())) {
      Servers.fill(client, "k", 0, 1000);
      Program.run(
          Program.installed("redis-cli"),
          "-p",
          "" + server.port(),
          "--rdb",
          folder.resolve("dump.rdb").toString());
      try (var restored = Servers.with("dir=" + folder).start()) {
        assertEquals(Servers.contents(server.port()), Servers.contents(restored.port()));
      }
      plain.say("REPLCONF rdb-only 1");
      plain.write("SYNC\r\n");
      String[] parts = plain.readToEnd().stripLeading().split("\r\n", 2);
      assertEquals("$" + parts[1].length(), parts[0]);
      assertThat(parts[1]).startsWith("REDIS");
    }
  }

  private static void follow(RespSocket replica, RespSocket primary, int port) {
    replica.say("REPLICAOF 127.0.0.1 " + port);
    Await.until(
        "it is online",
        () -> primary.info("replication").getOrDefault("slave0", "").contains("online"));
  }
}
