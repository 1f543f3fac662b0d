package io.roostkv.cluster;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertEquals;

import io.roostkv.testing.Await;
import java.io.IOException;
import java.nio.file.Path;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

@Tag("slow")
class RecoveryTest {
  @TempDir Path folder;

  /** Nodes 0 and 1 are primaries, 2 and 4 follow node 0, and 3 follows node 1. */
  @Test
  void survivorsReplaceTheLostVotersWhoCannotServeWhenTheyReturn() throws IOException {
    try (var cluster = TestCluster.create(folder, 2, 1, "")) {
      cluster.toolSucceeds("add #" + cluster.addNode("") + " --replica-of #0");
      Await.until("five nodes vote", () -> cluster.topology(1).voters().size() == 5);
      cluster.ask("SET", "a", "1");
      cluster.ask("SET", "b", "1");
      cluster.say(0, "ACL SETUSER app on >secret +ping");
      cluster.say(0, "CONFIG SET cluster-node-timeout 2500");
      assertThat(cluster.toolRefuses("recover --force #1")).contains("has a controller");

      IntStream.of(0, 3, 4).forEach(cluster::stop);
      Await.until(
          "the leases have ended",
          () -> IntStream.of(1, 2).allMatch(node -> cluster.info(node, "in_touch").equals("0")));
      assertThat(cluster.toolRefuses("recover #1"))
          .contains(
              "Lost:     " + cluster.address(0),
              "Survives: " + cluster.address(2),
              "may lack acknowledged writes",
              "--force");
      assertThat(cluster.say(1, "GET a")).startsWith("-CLUSTERDOWN");
      cluster.toolSucceeds("recover --force #1");

      cluster.awaitValue("a", "1");
      cluster.awaitValue("b", "1");
      assertEquals("+OK", cluster.say(2, "CONFIG SET cluster-min-copies 1"));
      Await.until("it takes writes", () -> cluster.say(2, "SET b 2").equals("+OK"));
      assertEquals("+OK", cluster.say(2, "AUTH app secret"));

      // The three are a majority of the old voters, and node 0 was the primary of b.
      IntStream.of(0, 3, 4).forEach(cluster::start);
      Await.until(
          "the old primary follows",
          () -> {
            assertThat(cluster.say(0, "GET b")).matches("-(CLUSTERDOWN|MOVED).*");
            return cluster.topology(0).generation() == 1
                && cluster.topology(0).voters().size() == 5;
          });
      cluster.awaitWhole();
      cluster.awaitValue("b", "2");
      assertThat(Folders.find(cluster.folder(0), "set-aside-.*")).hasSize(1);
      assertThat(Folders.find(cluster.folder(0), "raft-[0-9a-f]{40}.*")).hasSize(1);
    }
  }
}
