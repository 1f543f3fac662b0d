package io.roostkv.cluster;

import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertEquals;

import io.roostkv.testing.Await;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** What an operator does to a cluster that is in use. */
@Tag("slow")
class EveryDayTest {
  @TempDir Path folder;

  /** The lease is so long that a step which waited for a timeout would fail the test. */
  @Test
  void aRollingRestartWaitsForNoTimeoutAndLosesNothing() {
    try (var cluster = TestCluster.create(folder, 1, 2, "cluster-node-timeout=200000")) {
      for (int node = 0; node < 3; node++) {
        int other = (node + 1) % 3;
        String id = cluster.id(node);
        assertEquals(":" + (2 * node + 1), cluster.ask("INCR", "n").toString());

        cluster.terminate(node);
        assertEquals(":" + (2 * node + 2), cluster.ask("INCR", "n").toString());
        assertThat(cluster.topology(other).groupOf(id).inSync()).doesNotContain(id);

        cluster.start(node);
        assertThat(cluster.say(node, "ROLE")).startsWith("[slave");
        assertThat(cluster.say(node, "CLUSTER SLOTS")).contains(":0, :16383");
        assertThat(cluster.say(node, "GET n")).startsWith("-MOVED");
        cluster.awaitWhole();
      }
    }
  }

  @Test
  void aReplicaChangesItsPrimaryAndTheLeaseItsLength() {
    try (var cluster = TestCluster.create(folder, 2, 1, "")) {
      cluster.ask("SET", "a", "of node 1");
      cluster.ask("SET", "b", "of node 0");
      assertThat(cluster.toolRefuses("replicate #0 #1")).contains("still has slots");
      var counters = new Counters(cluster);
      try (counters) {
        assertThat(cluster.toolSucceeds("replicate #2 #1")).contains("in sync");
        for (int millis : List.of(20_000, 4000)) {
          assertEquals("+OK", cluster.say(3, "CONFIG SET cluster-node-timeout " + millis));
          Await.until(
              "all have that lease",
              () ->
                  cluster.topology(0).nodes().stream()
                      .allMatch(node -> node.run().leaseMillis() == millis));
        }
      }

      cluster.toolSucceeds("failover #2");
      assertEquals("of node 1", cluster.say(2, "GET a"));
      assertEquals(cluster.say(1, "DBSIZE"), cluster.say(2, "DBSIZE"));
      assertEquals("1", cluster.info(2, "failovers"));
    }
  }

  @Test
  void aFreshNodeThatIsGivenAllSlotsIsACluster() {
    try (var cluster = new TestCluster(folder, 2, "")) {
      assertEquals("+OK", cluster.say(0, "CLUSTER ADDSLOTSRANGE 0 16383"));
      assertEquals("-ERR Slot 5 is already busy", cluster.say(0, "CLUSTER ADDSLOTS 5"));
      assertEquals(
          "-ERR Slot 5 specified multiple times", cluster.say(1, "CLUSTER ADDSLOTSRANGE 0 5 5 9"));
      assertEquals("-ERR Invalid or out of range slot", cluster.say(1, "CLUSTER ADDSLOTS x"));
      assertThat(cluster.say(1, "CLUSTER ADDSLOTS 0 1 2")).contains("all slots at once");
      assertEquals(
          "+OK",
          cluster.say(
              1,
              IntStream.range(0, 16384)
                  .mapToObj(slot -> " " + slot)
                  .collect(joining("", "CLUSTER ADDSLOTS", ""))));

      for (int node : List.of(0, 1)) {
        assertEquals("ok", cluster.info(node, "state"));
        assertEquals("+OK", cluster.say(node, "SET k v"));
      }
    }
  }
}
