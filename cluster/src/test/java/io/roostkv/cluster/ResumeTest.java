package io.roostkv.cluster;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertEquals;

import io.roostkv.server.RoostServer;
import io.roostkv.testing.Await;
import io.roostkv.testing.RespSocket;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Nodes that go on from the position in their files. */
@Tag("slow")
class ResumeTest {
  @TempDir Path folder;

  @Test
  void onlyANodeWhoseDataHasLeftTheStreamNeedsAFullSync() throws IOException {
    try (var cluster = TestCluster.create(folder, 1, 2, "cluster-min-copies=1")) {
      cluster.ask("INCR", "n");
      cluster.stop(2);
      cluster.ask("INCR", "n");
      cluster.start(2);
      assertSyncs(cluster, 0, 2, 1);

      cluster.toolSucceeds("failover #1");
      assertSyncs(cluster, 1, 0, 2);
      cluster.stop(0);
      cluster.start(0);
      assertSyncs(cluster, 1, 0, 3);

      // One replica misses a write, and a key expires while the primary is down.
      cluster.stop(2);
      cluster.ask("INCR", "n");
      cluster.ask("SET", "brief", "v", "PX", "500");
      IntStream.of(1, 0).forEach(cluster::stop);
      long expiry = System.currentTimeMillis() + 500;
      Await.until("it has expired", () -> System.currentTimeMillis() > expiry);
      IntStream.of(1, 2, 0).forEach(cluster::start);
      assertSyncs(cluster, 1, 0, 2);

      cluster.stop(2);
      try (var single = RoostServer.builder().set("dir", cluster.folder(2).toString()).start();
          var client = new RespSocket(single.port())) {
        assertEquals(":4", client.say("INCR n"));
      }
      cluster.start(2);
      assertSyncs(cluster, 1, 1, 2);
      for (int node = 0; node < 3; node++) {
        try (RespSocket client = cluster.connect(node)) {
          client.say("READONLY");
          assertEquals("3", client.say("GET n"));
        }
      }
    }
  }

  @Test
  void afterAPowerCutTheLongestCopyServesAndAnEqualOneResumes() throws IOException {
    Path cut = folder.resolve("cut");
    try (var cluster = TestCluster.create(folder, 1, 2, "")) {
      for (int node = 0; node < 3; node++) {
        cluster.stop(node);
        cluster.start(node); // Now its AOF is complete, and has only one increment.
        cluster.awaitWhole();
      }
      Await.until("it takes writes", () -> cluster.ask("SET", "k", "old").toString().equals("+OK"));
      cluster.ask("SET", "k", "new");
      int primary = IntStream.range(0, 3).filter(cluster::isPrimary).findAny().orElseThrow();
      for (int node = 0; node < 3; node++) {
        Folders.copy(cluster.folder(node), cut.resolve("node" + node));
      }
      IntStream.range(0, 3).forEach(cluster::stop);
      for (int node = 0; node < 3; node++) {
        Folders.delete(cluster.folder(node));
        Files.move(cut.resolve("node" + node), cluster.folder(node));
        cutPower(cluster.folder(node), node == primary ? "ne" : "new\r\n#SE");
      }
      IntStream.range(0, 3).forEach(cluster::start);

      cluster.awaitValue("k", "new");
      int successor = IntStream.range(0, 3).filter(cluster::isPrimary).findAny().orElseThrow();
      assertThat(successor).isNotEqualTo(primary);
      assertSyncs(cluster, successor, 1, 1);
    }
  }

  /** Makes the folder one from before a reboot, whose AOF ends with {@code end}. */
  private static void cutPower(Path node, String end) throws IOException {
    Path aof = Folders.find(node, ".*\\.incr\\.aof").get(0);
    byte[] bytes = Files.readAllBytes(aof);
    int length = Files.readString(aof).lastIndexOf(end) + end.length();
    Arrays.fill(bytes, length, bytes.length, (byte) 0);
    Files.write(aof, bytes);
    Path marker = node.resolve("cluster/complete.json");
    Files.writeString(marker, Files.readString(marker).replace("\"bootId\":\"", "\"bootId\":\"x"));
  }

  private static void assertSyncs(TestCluster cluster, int primary, int full, int partial) {
    try (RespSocket client = cluster.connect(primary)) {
      Await.until(
          "the replicas have asked",
          () -> {
            Map<String, String> info = client.info("replication");
            return Integer.parseInt(info.get("sync_full"))
                    + Integer.parseInt(info.get("sync_partial_ok"))
                >= full + partial;
          });
      assertEquals(":2", client.say("WAIT 2 0"));
      cluster.awaitWhole();
      Map<String, String> info = client.info("replication");
      assertEquals(
          List.of("" + full, "" + partial),
          List.of(info.get("sync_full"), info.get("sync_partial_ok")));
    }
  }
}
