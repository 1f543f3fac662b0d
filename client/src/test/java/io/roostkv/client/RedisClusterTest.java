package io.roostkv.client;

import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.roostkv.testing.Await;
import io.roostkv.testing.ClusterFixture;
import io.roostkv.testing.RealRedisCluster;
import java.time.Duration;
import java.util.List;
import org.junit.jupiter.api.Test;

/** The contract against Redis, and the states that only Redis can be held in. */
class RedisClusterTest extends ClusterContract {
  private RealRedisCluster redis;

  @Override
  ClusterFixture startCluster() {
    redis = new RealRedisCluster();
    return redis.fixture();
  }

  @Test
  void duringAMigrationItFollowsAskAndWaitsOutTryAgain() {
    String moved = keyAt(1, "ask");
    String left = "{" + moved + "}left";
    client.set(moved, "1");
    client.set(left, "here");
    redis.beginMigration(moved, port(2));
    redis.migrate(moved, port(2));
    assertEquals(2, client.incrBy(moved, 1));
    assertEquals("here", client.get(left));
    try (Transaction transaction = client.transaction()) {
      var count = transaction.incrBy(moved, 1);
      assertTrue(transaction.exec());
      assertEquals(3, count.join());
    }
    assertTrue(incrementWatching(moved, () -> {}));

    var both = client.async().mget(moved, left);
    awaitError(1, "TRYAGAIN");
    redis.finishMigration(moved, port(2));
    assertEquals(List.of("4", "here"), both.join());
  }

  @Test
  void clusterDownIsRetriedUntilTheTimeout() {
    String key = keyAt(0, "down");
    String slot = "" + redis.slotOf(key);
    cluster.call(port(0), "CLUSTER", "DELSLOTS", slot);
    var patient = client.async().incrBy(key, 1);
    awaitError(0, "CLUSTERDOWN");
    try (var impatient = RoostClient.connect(endpoint(0).withTimeout(Duration.ofSeconds(2)))) {
      assertThatThrownBy(() -> impatient.get(key)).hasMessageStartingWith("CLUSTERDOWN");
    } finally {
      cluster.call(port(0), "CLUSTER", "ADDSLOTS", slot);
    }
    assertEquals(1, patient.join());
  }

  @Test
  void aUserWhoMayNotReadTheSlotMapStillReachesEveryKey() {
    for (int port : cluster.primaries()) {
      cluster.call(port, "ACL", "SETUSER", "app", "on", ">p", "~*", "+@string");
    }
    try (var limited = RoostClient.connect(endpoint(0).withUser("app", "p"))) {
      String[] keys = {keyAt(1, "acl"), keyAt(2, "acl")};
      limited.set(keys[0], "a");
      limited.set(keys[1], "b");
      assertEquals(List.of("a", "b"), limited.mget(keys));
    }
  }

  @Test
  void aCommandWithoutKeysFollowsNoRedirect() {
    String moved = "MOVED 1 127.0.0.1:" + port(1);
    String script = "return redis.error_reply(ARGV[1])";
    assertThatThrownBy(() -> client.call("EVAL", script, 0, moved)).hasMessage(moved);
    assertEquals(
        "[:0]",
        cluster
            .call(port(1), "SCRIPT", "EXISTS", client.call("SCRIPT", "LOAD", script).text())
            .toString());
  }

  private void awaitError(int primary, String code) {
    Await.until(
        "the node has said " + code,
        () -> cluster.call(port(primary), "INFO", "errorstats").toString().contains(code));
  }
}
