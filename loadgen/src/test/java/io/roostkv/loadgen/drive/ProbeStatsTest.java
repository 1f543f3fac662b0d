package io.roostkv.loadgen.drive;

import static org.junit.jupiter.api.Assertions.assertEquals;

import io.roostkv.client.HashingStats;
import io.roostkv.client.RoostClient;
import io.roostkv.server.RoostServer;
import java.util.Map;
import org.junit.jupiter.api.Test;

class ProbeStatsTest {
  @Test
  void lookupsAreSummedOverTheServersInBothReadings() {
    try (var serverA = RoostServer.start();
        var serverB = RoostServer.start();
        var a = RoostClient.connect("redis://127.0.0.1:" + serverA.port());
        var b = RoostClient.connect("redis://127.0.0.1:" + serverB.port())) {
      a.set("k", "v");
      b.set("k", "v");
      Map<String, HashingStats> before = Map.of("a", stats(a), "b", stats(b), "gone", stats(a));
      a.get("k");
      b.get("k");
      b.get("k");
      ProbeStats sum =
          ProbeStats.between(before, Map.of("a", stats(a), "b", stats(b), "new", stats(b)))
              .orElseThrow();
      assertEquals(3, sum.hit().lookups());
      assertEquals(1, sum.hit().mean(), 1e-9);
      assertEquals(Map.of(1L, 3L), sum.hit().lengths());
      assertEquals(stats(a).table(), sum.table());
    }
  }

  private static HashingStats stats(RoostClient client) {
    return client.hashingStats().orElseThrow();
  }
}
