package io.roostkv.cluster;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.roostkv.testing.Await;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** A write is acknowledged on two nodes or on one disk. With appendfsync no, nothing else syncs. */
@Tag("slow")
class DurabilityTest {
  private static final String SETTINGS = "appendfsync=no save=";

  @TempDir Path folder;

  @Test
  void aPrimaryWithoutItsOneReplicaSyncsEachWriteAndSurvivesAPowerCut() throws IOException {
    try (var cluster = TestCluster.create(folder, 1, 1, SETTINGS)) {
      cluster.toolSucceeds("add #" + cluster.addNode(SETTINGS) + " #0"); // A third voter.
      cluster.ask("SET", "shared", "v");
      assertThat(cluster.syncedAofBytes(0)).isLessThan(Files.size(cluster.aof(0)));

      cluster.terminate(1);
      assertEquals("+OK", cluster.say(0, "SET alone v"));
      cluster.cutPower(Map.of(0, 0L));
      cluster.start(0);

      cluster.awaitValue("alone", "v");
      cluster.awaitValue("shared", "v");
      assertEquals(0, cluster.topology(0).groupOf(cluster.id(0)).lossMillis());
      cluster.start(1);
      cluster.awaitWhole();
      cluster.ask("SET", "shared", "w");
      assertThat(cluster.syncedAofBytes(0)).isLessThan(Files.size(cluster.aof(0)));
    }
  }

  @Test
  void aShardWithTwoReplicasTakesNoWriteWithoutEither() throws IOException {
    try (var cluster = TestCluster.create(folder, 1, 2, SETTINGS);
        var client = cluster.connect(0)) {
      client.say("SET k old");
      cluster.setDiskFull(1, true); // They still vote, and confirm nothing.
      cluster.setDiskFull(2, true);

      client.write("SET other v\r\n");
      assertEquals("", client.readToEnd());
      assertThat(cluster.say(0, "SET k new")).startsWith("-NOREPLICAS");
      assertEquals("old", cluster.say(0, "GET k"));

      assertEquals("+OK", cluster.say(1, "CONFIG SET cluster-min-copies 1"));
      Await.until("it goes on alone", () -> cluster.say(0, "SET k new").equals("+OK"));
      assertEquals(Files.size(cluster.aof(0)), cluster.syncedAofBytes(0));
      IntStream.of(1, 2).forEach(node -> cluster.setDiskFull(node, false));
    }
  }

  @Test
  void afterAPowerCutOfAllNodesTheLongestCopyServesAndTheLossIsAnnounced() throws IOException {
    try (var cluster = TestCluster.create(folder, 1, 2, SETTINGS)) {
      var kept = new HashMap<Integer, Long>();
      for (int node : List.of(0, 2, 1)) {
        cluster.ask("INCR", "n");
        kept.put(node, Files.size(cluster.aof(node)));
      }
      cluster.ask("INCR", "n");
      cluster.cutPower(kept);

      IntStream.of(0, 2).forEach(cluster::start);
      Await.until("they are back", () -> cluster.topology(0).groups().get(0).inSync().size() == 1);
      assertThat(cluster.say(0, "GET n")).startsWith("-CLUSTERDOWN");
      cluster.start(1);

      cluster.awaitValue("n", "3");
      cluster.awaitWhole();
      assertTrue(cluster.isPrimary(1));
      assertThat(cluster.topology(1).groups().get(0).lossMillis()).isPositive();
    }
  }
}
