package io.roostkv.loadgen.size;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;
import static org.junit.jupiter.api.Assertions.assertEquals;

import io.roostkv.loadgen.stream.Distribution;
import io.roostkv.loadgen.trace.Trace;
import io.roostkv.loadgen.trace.TraceOptions;
import io.roostkv.server.tools.LocalCache;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.SplittableRandom;
import java.util.function.IntSupplier;
import java.util.stream.IntStream;
import org.apache.commons.rng.sampling.distribution.RejectionInversionZipfSampler;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class SizingTest {
  @TempDir private Path folder;

  /** Under uniform reads of equal keys, any policy misses the share of keys that do not fit. */
  @Test
  void exactLruMatchesTheFormulaWithAndWithoutSampling() throws IOException {
    var random = new SplittableRandom(1);
    Path file = write(() -> random.nextInt(20_000), 600_000);
    double fit = (double) (1 << 20) / (double) LocalCache.bytesOf(8, 100, false) / 20_000;
    for (long budget : new long[] {20_000, 6000}) {
      MissRatioCurves curves = size(file, budget, List.of(1L << 20), List.of());
      assertThat(curves.missRatios().get(MissRatioCurves.EXACT_LRU).get(0))
          .isCloseTo(1 - fit, within(0.03));
      assertThat(curves.leastMissRatio()).isCloseTo(20_000 / 600_000.0, within(0.003));
      assertEquals(budget == 6000 ? 0.25 : 1, curves.sampledShare());
    }
  }

  @Test
  @Tag("slow")
  void ourLruIsWithinTwoPointsOfExactLruOnASkewedTrace() throws IOException {
    var ranks = RejectionInversionZipfSampler.of(new SplittableRandom(2)::nextLong, 200_000, 0.9);
    MissRatioCurves curves =
        size(
            write(ranks::sample, 600_000),
            Long.MAX_VALUE,
            List.of(2L << 20, 6L << 20, 32L << 20),
            List.of("allkeys-lru"));
    for (int i = 0; i < 3; i++) {
      assertThat(curves.missRatios().get("allkeys-lru").get(i))
          .isCloseTo(curves.missRatios().get(MissRatioCurves.EXACT_LRU).get(i), within(0.02));
    }
    assertEquals(32L << 20, curves.advice().maxmemory());
  }

  @Test
  void keysExpireByTheTracesClock() throws IOException {
    Path file =
        Files.write(
            folder.resolve("trace"),
            List.of(
                "0,a,1,9,1,set,10",
                "9,a,1,9,1,get,0",
                "9,a,1,9,1,incr,0",
                "11,a,1,0,1,get,0",
                "12,a,1,0,1,get,0",
                "13,b,1,9,1,add,0",
                "99,b,1,9,1,get,0"));
    assertThat(size(file, 10, List.of(1L << 20), LocalCache.POLICIES).missRatios().values())
        .containsOnly(List.of(0.5));
  }

  private Path write(IntSupplier keys, int count) throws IOException {
    return Files.write(
        folder.resolve("keys"),
        IntStream.generate(keys).limit(count).mapToObj(key -> "" + (10_000_000 + key)).toList());
  }

  private static MissRatioCurves size(
      Path file, long budget, List<Long> sizes, List<String> policies) {
    try (Trace trace = Trace.open(file, new TraceOptions(null, null, null, null));
        var sample =
            SampledTrace.read(
                trace,
                new SampledTrace.Budget(budget, Long.MAX_VALUE),
                Distribution.of(100),
                null,
                true)) {
      return new Sizing(sample, done -> {}).run("", sizes, policies, List.of());
    }
  }
}
