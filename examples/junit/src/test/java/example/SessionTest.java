package example;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertNull;

import io.roostkv.junit.EmbeddedRoost;
import io.roostkv.server.RoostServer;
import java.time.Duration;
import org.junit.jupiter.api.Test;
import redis.clients.jedis.RedisClient;
import redis.clients.jedis.params.SetParams;

class SessionTest {
  @EmbeddedRoost RoostServer server;

  @Test
  void aSessionEndsAfterHalfAnHour() {
    try (RedisClient redis = RedisClient.create(server.uri())) {
      redis.set("session:42", "ada", SetParams.setParams().ex(1800));
      server.advance(Duration.ofMinutes(29));
      assertEquals("ada", redis.get("session:42"));
      server.advance(Duration.ofMinutes(1));
      assertNull(redis.get("session:42"));
    }
  }
}
