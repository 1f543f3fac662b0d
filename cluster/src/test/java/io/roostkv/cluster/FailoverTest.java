package io.roostkv.cluster;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.roostkv.testing.Await;
import io.roostkv.testing.RespSocket;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Nodes that stop cleanly. The package {@code faults} kills, freezes and partitions them. */
class FailoverTest {
  @TempDir Path folder;

  @Test
  @Tag("slow")
  void aPlannedFailoverFailsNoCommandAndNeedsNoSnapshot() {
    try (var cluster = TestCluster.create(folder, 1, 1, "cluster-node-timeout=30000")) {
      var counters = new Counters(cluster);
      try (counters) {
        cluster.toolSucceeds("failover #1");
        assertTrue(cluster.isPrimary(1));
        cluster.toolSucceeds("failover #1");
        assertTrue(cluster.isPrimary(0));
      }
      assertEquals("2", cluster.info(0, "failovers"));
      assertThat(cluster.say(1, "INFO replication")).contains("sync_full:0");
    }
  }

  @Test
  void aReplicaTakesOverAndAPrimaryThatComesBackEmptyDoesNotWipeIt() throws IOException {
    try (var cluster = TestCluster.create(folder, 1, 2, "")) {
      cluster.ask("SET", "k", "v");
      cluster.stopAndLoseData(0);
      cluster.start(0);
      cluster.awaitValue("k", "v");
      cluster.awaitWhole();
      assertFalse(cluster.isPrimary(0));

      cluster.stop(cluster.isPrimary(1) ? 1 : 2);
      Await.until("there is another failover", () -> cluster.info(0, "failovers").equals("2"));
      cluster.awaitValue("k", "v");
    }
  }

  @Test
  @Tag("slow")
  void withoutAnInSyncCopyTheSlotsStayDownUntilAPromotionIsForced() throws IOException {
    try (var cluster = TestCluster.create(folder, 1, 2, "")) {
      cluster.ask("SET", "k", "old");
      cluster.stop(1);
      cluster.ask("SET", "k", "new"); // It is answered only once node 1 has been dropped.
      cluster.stopAndLoseData(2);
      cluster.stopAndLoseData(0);
      IntStream.range(0, 3).forEach(cluster::start);
      Await.until("no node is in sync", () -> cluster.info(1, "nodes_out_of_sync").equals("3"));
      assertEquals("-CLUSTERDOWN The cluster is down", cluster.ask("GET", "k").toString());
      assertThat(cluster.toolRefuses("status #1"))
          .contains("16384 slots are DOWN", "failover --force");
      assertThat(cluster.toolRefuses("failover #1")).contains("can lose acknowledged writes");
      cluster.toolSucceeds("failover --force #1");
      cluster.awaitValue("k", "old");
      cluster.awaitWhole();
    }
  }

  @Test
  @Tag("slow")
  void aPrimaryWithoutAMajorityStopsServingAndGoesOnWhenThatReturns() {
    try (var cluster = TestCluster.create(folder, 3, 0, "");
        var blocked = cluster.connect(0)) {
      blocked.write("BLPOP b 0\r\n");
      cluster.stop(1);
      cluster.stop(2);
      assertEquals("-CLUSTERDOWN The cluster is down", blocked.read().toString());
      assertThat(
              List.of(
                  "GET b",
                  "SET b 1",
                  "FLUSHALL",
                  "KEYS *",
                  "FUNCTION LIST",
                  "CLUSTER COUNTKEYSINSLOT 0"))
          .allSatisfy(command -> assertThat(cluster.say(0, command)).startsWith("-CLUSTERDOWN"));
      assertEquals("+PONG", blocked.say("PING"));
      assertThat(cluster.toolRefuses("failover --force #0")).contains("majority");
      cluster.start(1);
      Await.until("it serves again", () -> cluster.say(0, "SET b 1").equals("+OK"));
      Await.until("node 2 has failed", () -> cluster.info(0, "nodes_failed").equals("1"));
      assertThat(cluster.toolRefuses("remove #2 #0")).contains("slots are down");
      assertThat(cluster.toolRefuses("rebalance #0 --weight #0=2"))
          .contains(cluster.address(2) + ", which is down");
    }
  }

  @Test
  void aWriteThatNoReplicaConfirmsIsNeitherAcknowledgedNorShown() {
    try (var cluster = TestCluster.create(folder, 1, 1, "");
        var client = cluster.connect(0)) {
      String id = "" + client.call("CLIENT", "ID").number();
      cluster.stop(1); // Without its vote, it cannot be dropped either.
      client.write(
          "SET {b}secret v\r\n"
              + RespSocket.encode(
                  List.of(
                      "FUNCTION",
                      "LOAD",
                      "#!lua name=secret\nredis.register_function('one',function()return(1)end)"))
              + "CLIENT KILL ID "
              + id
              + " SKIPME no\r\n");
      assertThat(client.readToEnd()).doesNotContain("+OK");
      List<RespSocket> readers =
          Stream.of(
                  "KEYS *",
                  "SCAN 0",
                  "CLUSTER GETKEYSINSLOT 3300 1",
                  "FUNCTION LIST",
                  "FUNCTION DUMP")
              .map(
                  command -> {
                    RespSocket reader = cluster.connect(0);
                    reader.write(command + "\r\n");
                    reader.halfClose();
                    return reader;
                  })
              .toList();
      for (RespSocket reader : readers) {
        try (reader) {
          assertThat(reader.readToEnd()).doesNotContain("secret");
        }
      }
    }
  }

  @Test
  @Tag("slow")
  void aPrimaryWhoseDiskIsFullHandsOver() {
    try (var cluster = TestCluster.create(folder, 1, 2, "");
        var client = cluster.connect(0)) {
      client.say("SET k v");
      cluster.setDiskFull(0, true);
      client.write("SET other v\r\n");
      assertEquals("", client.readToEnd());
      Await.until("it has handed over", () -> !cluster.isPrimary(0));
      Await.until("writes go on", () -> cluster.ask("SET", "other", "w").toString().equals("+OK"));
      cluster.awaitValue("k", "v");
      cluster.setDiskFull(0, false);
      cluster.awaitWhole();
    }
  }

  @Test
  @Tag("slow")
  void minReplicasToWriteCountsThoseInSyncAlsoForAWriteThatIsUnderWay() {
    try (var cluster = TestCluster.create(folder, 1, 2, "min-replicas-to-write=2");
        var client = cluster.connect(0)) {
      assertEquals("+OK", client.say("SET k v"));
      cluster.setDiskFull(2, true); // It stays connected, and confirms nothing.
      client.write("SET other v\r\n");
      assertEquals("", client.readToEnd());
      assertThat(cluster.say(0, "SET k w")).startsWith("-NOREPLICAS");
      Await.until("the replica is let go", () -> cluster.info(1, "nodes_out_of_sync").equals("1"));
      assertEquals("v", cluster.say(0, "GET k"));
      cluster.setDiskFull(2, false);
      Await.until("writes go on", () -> cluster.say(0, "SET k w").equals("+OK"));
    }
  }

  @Test
  @Tag("slow")
  void nothingThatAnOperatorAsksForCostsTheMajorityOrActsWithoutOne() {
    try (var cluster = TestCluster.create(folder, 1, 4, "")) {
      IntStream.of(3, 4).forEach(cluster::stop);
      Await.until(
          "two have failed",
          () ->
              IntStream.of(0, 1).allMatch(node -> cluster.info(node, "nodes_failed").equals("2")));
      assertThat(cluster.toolRefuses("remove #0")).contains("too few voters");
      assertThat(cluster.say(1, "CLUSTER RESET")).contains("needs this node's vote");
      assertTrue(cluster.isPrimary(0));

      cluster.stop(2);
      Await.until("the lease has ended", () -> cluster.info(0, "in_touch").equals("0"));
      assertThat(cluster.say(1, "CLUSTER FAILOVER TAKEOVER")).contains("majority");
      assertThat(cluster.say(0, "SET k v")).startsWith("-CLUSTERDOWN");
    }
  }
}
