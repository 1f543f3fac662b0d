package io.roostkv.client.cli;

import static org.junit.jupiter.api.Assertions.assertEquals;

import io.roostkv.testing.ClusterFixture;
import io.roostkv.testing.Program;
import io.roostkv.testing.RealRedisCluster;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

@Tag("slow")
class RedisClusterCliIT extends ClusterCliContract {
  private RealRedisCluster redis;

  @Override
  ClusterFixture startCluster() {
    redis = new RealRedisCluster();
    return redis.fixture();
  }

  @Test
  void followsAsk() {
    String key = cluster.keyAt(port(1), "ask");
    redis.beginMigration(key, port(2));
    assertEquals("1\n", Program.run(cli("incr " + key)).output());
    redis.finishMigration(key, port(2));
    assertEquals("1", cluster.call(port(2), "GET", key).text());
  }
}
