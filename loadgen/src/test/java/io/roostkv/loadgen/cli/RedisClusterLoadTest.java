package io.roostkv.loadgen.cli;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertEquals;

import io.roostkv.testing.ClusterFixture;
import io.roostkv.testing.RealRedisCluster;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

@Tag("slow")
class RedisClusterLoadTest extends ClusterLoadContract {
  private RealRedisCluster redis;

  @Override
  ClusterFixture startCluster() {
    redis = new RealRedisCluster();
    return redis.fixture();
  }

  @Test
  void requestsAndTransactionsFollowAsk() throws IOException {
    String tag = "{" + cluster.keyAt(port(1), "ask") + "}";
    redis.beginMigration(tag, port(2));
    String run = "run -3 --keys 100 --requests 1000 --prefix " + tag + target();
    assertEquals(1000, Loadgen.json(run, folder).get("requests").getAsLong());
    Path file = capture(List.of("MULTI", "INCR " + tag, "INCR " + tag, "EXEC"));
    Loadgen.json("replay --verbatim " + file + target(), folder);
    assertThat(total("errorstat_ASK:count=")).isPositive();
    redis.finishMigration(tag, port(2));
    assertEquals("2", cluster.call(port(2), "GET", tag).text());
  }
}
