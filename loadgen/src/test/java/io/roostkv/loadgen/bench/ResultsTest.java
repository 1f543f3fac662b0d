package io.roostkv.loadgen.bench;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertNull;

import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.OptionalLong;
import java.util.stream.DoubleStream;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;

class ResultsTest {
  private static final ServerSpec REDIS = ServerSpec.redis();
  private static final ServerSpec VALKEY = ServerSpec.peer("valkey", "{port}");
  private static final ServerSpec ROOST = ServerSpec.roost("roost", Path.of("roost"), "");
  private static final ServerSpec FLAT =
      new ServerSpec("flat", "{port}", ServerSpec.Role.YARDSTICK);
  private static final Workload GET = Workloads.ALL.named("get");

  @Test
  void aMedianRangeHasTheMedianAndTheEnds() {
    assertEquals(new MedianRange(3, 1, 9), MedianRange.of(DoubleStream.of(9, 1, 3)));
    assertEquals(new MedianRange(4, 1, 9), MedianRange.of(DoubleStream.of(9, 1, 3, 5)));
  }

  @Test
  void ratiosAreTakenWithinARoundSoThatDriftCancels() {
    SpeedResult.Speed speed =
        SpeedResult.of(GET, Map.of(ROOST, atRates(200, 900, 400), REDIS, atRates(100, 300, 400)))
            .speeds()
            .get("roost");

    assertEquals(new MedianRange(2, 1, 3), speed.ratio());
    assertEquals(400, speed.perSecond().median());
    assertNull(speed.overYardstick());
  }

  @Test
  void theBestPeerHasTheLeastCpuByItsMedianAndIsNeverTheYardstick() {
    SpeedResult result =
        SpeedResult.of(
            GET,
            Map.of(
                REDIS,
                atNanos(64, 1024, 1024),
                VALKEY,
                atNanos(512, 512, 1024),
                ROOST,
                atNanos(256, 128, 1024),
                FLAT,
                atNanos(8, 8, 8)));

    assertEquals("valkey", result.bestPeer());
    assertEquals(new MedianRange(2, 1, 4), result.speeds().get("roost").overBestPeer());
    assertEquals(new MedianRange(256, 128, 1024), result.speeds().get("roost").cpuNanos());
    assertEquals(1.0 / 32, result.speeds().get("roost").overYardstick().median());
    assertEquals(3, result.speeds().get("roost").allocatedBytes().median());
  }

  @Test
  void memoryIsComparedWithTheSmallestPeerAndWithRedis() {
    MemoryResult result =
        MemoryResult.of("hash", 1, Map.of(REDIS, 200.0, VALKEY, 80.0, ROOST, 100.0));

    assertEquals(new MemoryResult.Footprint(100, 1.25, 0.5), result.footprints().get("roost"));
  }

  @Test
  void coreListsAreSpelledOut() {
    assertEquals(List.of("0", "1", "2", "5", "10", "11"), CpuAffinity.expand("0-2,5,10-11"));
  }

  private static List<Turn> atRates(double... rates) {
    return DoubleStream.of(rates)
        .mapToObj(rate -> new Turn(1, rate, false, 1, 0, OptionalLong.empty()))
        .toList();
  }

  private static List<Turn> atNanos(long... perRequest) {
    return LongStream.of(perRequest)
        .mapToObj(nanos -> new Turn(10, 1, false, 10 * nanos, 0, OptionalLong.of(30)))
        .toList();
  }
}
