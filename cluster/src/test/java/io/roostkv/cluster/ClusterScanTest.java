package io.roostkv.cluster;

import static org.assertj.core.api.Assertions.assertThat;

import io.roostkv.testing.Reply;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class ClusterScanTest {
  @Test
  void aScanFindsEveryKeyOnceAndAlsoWhileSlotsMove(@TempDir Path folder) {
    try (TestCluster cluster = TestCluster.create(folder, 2, 0, "")) {
      List<String> keys = IntStream.range(0, 300).mapToObj(i -> "key" + i).toList();
      keys.forEach(key -> cluster.ask("SET", key, "v"));
      assertThat(scan(cluster, () -> {}, "COUNT", "20")).containsExactlyInAnyOrderElementsOf(keys);
      assertThat(scan(cluster, () -> {}, "MATCH", "key29?", "TYPE", "string")).hasSize(10);
      assertThat(scan(cluster, () -> {}, "SLOT", cluster.ask("CLUSTER", "KEYSLOT", "key7").text()))
          .containsExactly("key7");

      var steps = new AtomicInteger();
      Runnable moveOnce =
          () -> {
            if (steps.incrementAndGet() == 3) {
              cluster.toolSucceeds(
                  "rebalance " + cluster.address(0) + " --weight " + cluster.address(1) + "=3");
            }
          };
      assertThat(scan(cluster, moveOnce, "COUNT", "20")).containsAll(keys);
      assertThat(steps).hasValueGreaterThan(3);
      assertThat(cluster.ask("CLUSTERSCAN", "junk").toString()).isEqualTo("-ERR Invalid cursor");
    }
  }

  private static List<String> scan(TestCluster cluster, Runnable betweenCalls, String... options) {
    var found = new ArrayList<String>();
    String cursor = "0";
    do {
      Reply reply =
          cluster.ask(
              Stream.concat(Stream.of("CLUSTERSCAN", cursor), Stream.of(options))
                  .toArray(String[]::new));
      cursor = reply.get(0).text();
      found.addAll(reply.get(1).texts());
      betweenCalls.run();
    } while (!cursor.equals("0"));
    return found;
  }
}
