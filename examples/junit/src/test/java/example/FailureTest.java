package example;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertThrows;

import io.roostkv.junit.EmbeddedRoost;
import io.roostkv.server.RoostGroup;
import io.roostkv.server.RoostServer;
import java.time.Duration;
import org.junit.jupiter.api.Test;
import redis.clients.jedis.HostAndPort;
import redis.clients.jedis.RedisClient;
import redis.clients.jedis.RedisClusterClient;
import redis.clients.jedis.exceptions.JedisConnectionException;

class FailureTest {
  @Test
  void aWriteThatTimesOutMayStillHaveHappened(@EmbeddedRoost RoostServer server) {
    try (RedisClient redis = RedisClient.create(server.uri())) {
      redis.set("orders", "0");
      server.faults().delayReplies(Duration.ofMinutes(1));
      assertThrows(JedisConnectionException.class, () -> redis.incr("orders"));
      server.faults().restart();
      assertEquals("1", redis.get("orders"));
    }
  }

  @Test
  void aReplicaServesReads(@EmbeddedRoost(replicas = 1) RoostGroup group) {
    try (RedisClient writer = RedisClient.create(group.primary().uri());
        RedisClient reader = RedisClient.create(group.replicas().get(0).uri())) {
      writer.set("stock", "3");
      group.awaitReplication();
      assertEquals("3", reader.get("stock"));
    }
  }

  @Test
  void aClusterSpreadsKeys(@EmbeddedRoost(clusterPrimaries = 3) RoostGroup cluster) {
    var seed = new HostAndPort(cluster.primary().host(), cluster.primary().port());
    try (RedisClusterClient redis = RedisClusterClient.create(seed)) {
      redis.set("stock", "3");
      assertEquals("3", redis.get("stock"));
      assertEquals(3, redis.getClusterNodes().size());
    }
  }
}
