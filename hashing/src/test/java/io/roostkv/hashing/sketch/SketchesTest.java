package io.roostkv.hashing.sketch;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;
import static org.assertj.core.api.Assertions.withinPercentage;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.roostkv.hashing.family.HashFamilies;
import io.roostkv.hashing.family.HashFunction;
import io.roostkv.hashing.memory.PagePool;
import java.util.Arrays;
import java.util.List;
import java.util.SplittableRandom;
import java.util.function.IntPredicate;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class SketchesTest {
  @ParameterizedTest(name = "{0} at {1}")
  @CsvSource({"siphash, 0.1", "siphash, 0.01", "tabulation, 0.001", "multiply-shift, 0.01"})
  void aBloomFilterForgetsNothingAndErrsAtItsRate(String family, double rate) {
    int keys = 50_000;
    try (var pool = new PagePool();
        var filter =
            new BloomFilter(keys, rate, HashFamilies.BUILT_IN.named(family).draw(1), pool)) {
      IntStream.range(0, keys)
          .mapToObj(SketchesTest::key)
          .forEach(key -> filter.add(key, 0, key.length));
      IntPredicate claimed = i -> filter.mightContain(key(i), 0, key(i).length);
      assertTrue(IntStream.range(0, keys).allMatch(claimed));
      assertThat((double) IntStream.range(keys, keys + 1_000_000).filter(claimed).count() / 1e6)
          .isCloseTo(rate, withinPercentage(12));
      assertThat(64.0 * filter.words().length() / keys)
          .isCloseTo(-Math.log(rate) / Math.pow(Math.log(2), 2), within(0.01));
    }
  }

  @ParameterizedTest
  @ValueSource(ints = {100, 40_000, 200_000})
  void hyperLogLogHasItsStandardErrorAndNoBias(int keys) {
    var errors = new double[40];
    for (int seed = 0; seed < errors.length; seed++) {
      var sketch = new HyperLogLog();
      assertEquals(0, sketch.estimate());
      HashFunction function = HashFamilies.SIPHASH.draw(seed);
      IntStream.range(0, keys * 3 / 2).forEach(i -> sketch.add(function.hash(key(i % keys))));
      errors[seed] = (double) sketch.estimate() / keys - 1;
    }
    assertThat(Arrays.stream(errors).average().orElseThrow()).isCloseTo(0, within(0.004));
    assertThat(Math.sqrt(Arrays.stream(errors).map(e -> e * e).average().orElseThrow()))
        .isLessThan(0.0081 * 1.25);
  }

  @ParameterizedTest(name = "skew {0}")
  @ValueSource(doubles = {1, 4, 20})
  void theSecondMomentIsWithinThreeStandardErrors(double skew) {
    for (int seed = 0; seed < 10; seed++) {
      var random = new SplittableRandom(seed);
      var sketch = new SecondMoment(5, 1024, random);
      var frequencies = new long[20_000];
      for (int i = 0; i < 30_000; i++) {
        int number = (int) (Math.pow(random.nextDouble(), skew) * frequencies.length);
        frequencies[number]++;
        sketch.add(key(number), 0, key(number).length);
      }
      double exact = (double) Arrays.stream(frequencies).map(f -> f * f).sum();
      assertThat(sketch.estimate()).isCloseTo(exact, withinPercentage(300 * Math.sqrt(2.0 / 1024)));
    }
  }

  @Test
  void frequentKeysAreFoundAmongManyRareOnes() {
    var sketch = new FrequentKeys(50, 5);
    for (int i = 0; i < 100_000; i++) {
      int number = i % 10 == 0 ? 1 : i > 50_000 && i % 10 == 1 ? 22_222 : i + 100_000;
      sketch.add(number, key(number), 0, key(number).length);
    }
    List<FrequentKeys.Counted> ranking = sketch.ranking();
    assertThat(ranking)
        .extracting(counted -> new String(counted.name(), UTF_8))
        .startsWith("key:1", "key:2");
    assertThat(ranking.get(0).count()).isBetween(8000L, 10_000L);
    assertThat(ranking.get(1).count()).isBetween(3000L, 5000L);
  }

  private static byte[] key(int number) {
    return ("key:" + number).getBytes(UTF_8);
  }
}
