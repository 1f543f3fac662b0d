package io.roostkv.cluster;

import static org.assertj.core.api.Assertions.assertThat;

import io.roostkv.testing.Await;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

@Tag("slow")
class PasswordTest {
  @Test
  void aPasswordReachesANewNodeAndOutlastsAFlagThatIsForgotten(@TempDir Path folder) {
    try (var cluster = new TestCluster(folder, 1, "requirepass=p maxmemory-policy=allkeys-lru")) {
      cluster.toolSucceeds("create -a p #0");
      int added = cluster.addNode("");
      cluster.toolSucceeds("add -a p #" + added + " --replica-of #0");
      assertThat(cluster.say(added, "PING")).startsWith("-NOAUTH");

      cluster.stop(0);
      cluster.configure(0, "requirepass", null);
      cluster.configure(0, "maxmemory-policy", null);
      cluster.start(0);

      for (int node : List.of(0, added)) {
        try (var client = cluster.connect(node)) {
          client.say("AUTH p");
          Await.until("it is in touch", () -> client.say("ACL SETUSER by" + node).equals("+OK"));
          assertThat(client.say("CONFIG GET maxmemory-policy")).contains("allkeys-lru");
        }
        assertThat(cluster.say(node, "PING")).startsWith("-NOAUTH");
      }
    }
  }
}
