package io.roostkv.server.embedding;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.api.Assertions.assertEquals;

import io.roostkv.server.RoostGroup;
import io.roostkv.server.RoostServer;
import io.roostkv.server.Servers;
import io.roostkv.testing.Await;
import io.roostkv.testing.RespSocket;
import java.nio.file.Path;
import java.time.Duration;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class GroupTest {
  @Test
  void replicasFollowWritesTimeAndResets() {
    try (RoostGroup group = Servers.with("requirepass=secret").startWithReplicas(2);
        RespSocket primary = connect(group.primary());
        RespSocket replica = connect(group.replicas().get(1))) {
      Servers.fill(primary, "k", 0, 5000);
      primary.say("SET brief v EX 3600");
      group.awaitReplication();
      assertEquals(":5001", replica.say("DBSIZE"));

      group.advance(Duration.ofDays(1));
      group.awaitReplication();
      assertEquals(":5000", replica.say("DBSIZE"));

      group.reset();
      assertEquals(":0", replica.say("DBSIZE"));
      assertEquals(
          "2",
          primary.info("all").get("sync_full"),
          "neither the jump nor the reset has broken a link");
    }
  }

  @Test
  void aResetUndoesAFailover() {
    try (RoostGroup group = Servers.with("").startWithReplicas(1);
        var first = new RespSocket(group.primary().port())) {
      first.say("SET k v");
      assertEquals("+OK", first.say("FAILOVER"));
      Await.until(
          "they have changed places",
          () -> group.primaries().equals(group.servers().subList(1, 2)));
      group.reset();
      assertEquals(group.servers().subList(0, 1), group.primaries());
      assertThat(Servers.contents(group.replicas().get(0).port())).isEmpty();
    }
  }

  @Test
  void aResetEndsAFailoverThatIsStuck() {
    try (RoostGroup group = Servers.with("").startWithReplicas(1);
        var primary = new RespSocket(group.primary().port());
        var replica = new RespSocket(group.replicas().get(0).port())) {
      replica.say("CLIENT PAUSE 3600000 ALL");
      primary.say("SET k v");
      primary.say("FAILOVER");
      group.reset();
      assertEquals("+OK", primary.say("SET k v"));
    }
  }

  @Test
  void replicasCatchUpWithAPrimaryThatHasRestarted(@TempDir Path folder) {
    try (RoostGroup group = Servers.with("dir=" + folder).startWithReplicas(1)) {
      RoostServer primary = group.primary();
      group.primary().faults().stop();
      group.primary().faults().restart();
      try (var client = new RespSocket(primary.port())) {
        client.say("SET k v");
      }
      group.awaitReplication();
      assertThat(Servers.contents(group.replicas().get(0).port())).containsOnlyKeys("0 k");
    }
    assertThat(folder.resolve("2/dump.rdb")).exists();
  }

  @Test
  void whatCannotBeAGroupIsNamed() {
    assertThatThrownBy(() -> Servers.with("port=7000").startWithReplicas(1))
        .hasMessageContaining("share one port");
    assertThatThrownBy(() -> Servers.with("").startWithReplicas(64))
        .hasMessageContaining("at most 64");
    assertThatThrownBy(() -> Servers.with("").startCluster(3, 0))
        .hasMessageContaining("roost-cluster");
  }

  private static RespSocket connect(RoostServer server) {
    var client = new RespSocket(server.port());
    client.say("AUTH secret");
    return client;
  }
}
