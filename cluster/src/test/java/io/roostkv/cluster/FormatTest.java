package io.roostkv.cluster;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertEquals;

import io.roostkv.testing.Await;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** A node's folder must open in every later version. See the README beside the fixture. */
class FormatTest {
  private static final Path FIXTURE = Path.of("src/test/resources/format-1/node");

  @Test
  void aNodeStartsFromAFolderOfFormatOneEvenOnOtherPorts(@TempDir Path folder) throws IOException {
    try (var cluster = new TestCluster(folder, 0, "");
        Stream<Path> files = Files.walk(FIXTURE)) {
      for (Path file : files.toList()) {
        Files.copy(file, cluster.folder(0).resolve(FIXTURE.relativize(file)));
      }
      cluster.addNode("");
      Await.until("it serves", () -> cluster.info(0, "state").equals("ok"));
      assertEquals("hello", cluster.say(0, "GET greeting"));
      assertThat(cluster.say(0, "CLUSTER NODES")).contains(cluster.address(0), "0-16383");
      assertThat(Files.readString(FIXTURE.resolve("cluster/node.json"))).contains(cluster.id(0));
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"format-1", "format-2"})
  @Tag("slow")
  void aRebalancedClusterStartsFromItsFoldersAndMovesSlotsAgain(String format, @TempDir Path folder)
      throws IOException {
    try (var cluster = start(format + "/rebalanced", 4, folder)) {
      cluster.awaitWhole();
      assertThat(cluster.toolSucceeds("status #0"))
          .contains("5461: 0-2730 8192-10921")
          .doesNotContain("holds");
      assertEquals("+OK", cluster.say(0, "CLUSTER MOVESLOTS " + cluster.id(1) + " 2731 4000"));
      cluster.awaitWhole();
      for (int i = 0; i < 200; i++) {
        assertEquals("value" + i, cluster.ask("GET", "key" + i).toString());
      }
      assertEquals(
          200,
          Stream.of(0, 1, 2)
              .mapToInt(node -> Integer.parseInt(cluster.say(node, "DBSIZE").substring(1)))
              .sum());
      assertEquals(":1", cluster.ask("FCALL", "one", "1", "key0").toString());
    }
  }

  @Test
  @Tag("slow")
  void aClusterOfFormatThreeKeepsWhatItSharesAndItsPlan(@TempDir Path folder) throws IOException {
    try (var cluster = start("format-3/shared", 2, folder)) {
      cluster.awaitWhole();
      cluster.say(1, "ACL SETUSER later on"); // This builds on Raft's copy, and not the node's.

      assertEquals("+OK", cluster.say(0, "AUTH app secret"));
      assertThat(cluster.say(0, "CONFIG GET maxmemory-policy")).contains("allkeys-lfu");
      assertEquals(":1", cluster.say(0, "FCALL one 0"));
      assertEquals("value199", cluster.ask("GET", "key199").toString());
      assertThat(cluster.toolSucceeds("status --json #0"))
          .contains("The last rebalance moved 4,096 slots");
    }
  }

  /** The nodes get new ports, to which their old ones lead. */
  private static TestCluster start(String fixture, int nodes, Path folder) throws IOException {
    var ports = new ForwardedPorts();
    var cluster = new TestCluster(folder, 0, "");
    cluster.connectThrough(ports);
    for (int node = 0; node < nodes; node++) {
      Folders.copy(Path.of("src/test/resources", fixture, "node" + node), cluster.folder(node));
      cluster.addNode("");
      ports.forward(24100 + node, cluster.port(node));
      ports.forward(24600 + node, cluster.setting(node, "cluster-port"));
    }
    return cluster;
  }
}
