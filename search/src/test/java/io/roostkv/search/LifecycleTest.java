package io.roostkv.search;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.roostkv.server.RoostServer;
import io.roostkv.server.Servers;
import java.io.File;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/**
 * What search costs before its first index and after the server has closed, in a JVM of its own.
 */
final class LifecycleTest {
  private static final String CREATING = "creating the first index";

  @Test
  void loadsNoLuceneUntilAnIndexExistsAndLeavesNothingBehind(@TempDir Path folder)
      throws Exception {
    File errors = folder.resolve("errors").toFile();
    Process child =
        new ProcessBuilder(
                Path.of(System.getProperty("java.home"), "bin", "java").toString(),
                "-XX:TieredStopAtLevel=1",
                "-Xlog:class+load",
                "-cp",
                System.getProperty("java.class.path"),
                LifecycleTest.class.getName())
            .redirectError(errors)
            .start();
    String output = new String(child.getInputStream().readAllBytes(), UTF_8);
    assertThat(child.waitFor()).as(Files.readString(errors.toPath())).isZero();
    assertThat(output.indexOf(" org.apache.lucene.")).isGreaterThan(output.indexOf(CREATING));
    assertThat(Files.readString(errors.toPath())).doesNotContainIgnoringCase("lucene");
  }

  public static void main(String[] arguments) {
    try (RoostServer server = Servers.with("shards=4").daemon().start();
        var client = new Client(server.port())) {
      client.call("HSET k v ?", Client.blob(1));
      client.run("FT._LIST", "FLUSHALL");
      assertThat(client.ask("FT.INFO i")).isEqualTo("(error) Unknown index name");
      assertThat(searchThreads()).isEmpty();
      System.out.println(CREATING);
      client.run("FT.CREATE i SCHEMA v VECTOR HNSW 6 DIM 1 TYPE FLOAT32 DISTANCE_METRIC L2");
      for (int i = 0; i < 15; i++) {
        client.call("HSET k" + i + " v ?", Client.blob((float) i));
        client.run("FT.AGGREGATE i * WITHCURSOR COUNT 1");
      }
      assertThat(searchThreads()).isNotEmpty();
    }
    assertThat(searchThreads()).isEmpty();
  }

  private static List<String> searchThreads() {
    return Thread.getAllStackTraces().keySet().stream()
        .map(Thread::getName)
        .filter(name -> name.startsWith("roost-search") || name.contains("Lucene"))
        .toList();
  }
}
