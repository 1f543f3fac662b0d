package io.roostkv.client;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertNull;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.roostkv.server.RoostServer;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;

class CollectionsTest {
  @AutoClose private final RoostServer server = RoostServer.start();

  @AutoClose
  private final RoostClient client = RoostClient.connect(Endpoint.at("127.0.0.1", server.port()));

  @Test
  void lists() {
    assertEquals(4, client.rpush("l", "b", "x", "c", "d"));
    assertEquals(5, client.lpush("l", "a"));
    assertEquals(1, client.lrem("l", 0, "x"));
    client.ltrim("l", 0, -2);
    assertEquals(List.of("a", "b", "c"), client.lrange("l", 0, -1));
    assertEquals(
        List.of("a", "c", 1L), List.of(client.lpop("l"), client.rpop("l"), client.llen("l")));
    assertNull(client.lpop("none"));
  }

  @Test
  void sortedSets() {
    assertTrue(client.zadd("z", Double.NEGATIVE_INFINITY, "low"));
    client.zadd("z", 1e21, "high");
    assertEquals(0.1, client.zincrBy("z", 0.1, "middle"));
    assertEquals(
        List.of(Optional.of(1L), Optional.empty()),
        List.of(client.zrank("z", "middle"), client.zscore("z", "none")));
    assertEquals(List.of(Map.entry("high", 1e21)), client.zrevRange("z", 0, 0));
    var upper = List.of(Map.entry("middle", 0.1), Map.entry("high", 1e21));
    assertEquals(upper, client.zrange("z", 1, 2));
    assertEquals(upper, client.zrangeByScore("z", 0, Double.POSITIVE_INFINITY));
    assertEquals(List.of(Map.entry("low", Double.NEGATIVE_INFINITY)), client.zpopMin("z", 1));
    assertEquals(List.of(1L, 1L), List.of(client.zrem("z", "high", "none"), client.zcard("z")));
  }
}
