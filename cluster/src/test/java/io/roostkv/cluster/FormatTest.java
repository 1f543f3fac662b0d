package io.roostkv.cluster;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertEquals;

import io.roostkv.testing.Await;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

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
}
