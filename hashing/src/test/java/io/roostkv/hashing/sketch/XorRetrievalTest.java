package io.roostkv.hashing.sketch;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.api.Assertions.assertArrayEquals;
import static org.junit.jupiter.api.Assertions.assertEquals;

import io.roostkv.hashing.family.HashFamilies;
import io.roostkv.hashing.family.HashFunction;
import java.util.List;
import java.util.SplittableRandom;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class XorRetrievalTest {
  private final HashFunction function = HashFamilies.SIPHASH.draw(1);

  @Test
  void everyKeyGetsItsValueWithinTheBoundAtEverySizeAndWidth() {
    var random = new SplittableRandom(2);
    for (int n :
        IntStream.concat(IntStream.range(0, 300), IntStream.of(1599, 1601, 100_000)).toArray()) {
      int r = 1 + n % 32;
      List<byte[]> keys = keys("key:", n);
      int[] values = random.ints(n).map(value -> value >>> -r).toArray();
      XorRetrieval built = XorRetrieval.build(keys, values, r, function);
      assertArrayEquals(
          values,
          keys.stream().mapToInt(key -> built.get(key, 0, key.length)).toArray(),
          "n = " + n);
      assertThat((double) built.bits()).isLessThanOrEqualTo(1.25 * n * r);
    }
  }

  @Test
  void aRepeatedKeyNeedsOneValue() {
    List<byte[]> twice = List.of(new byte[] {1}, new byte[] {2}, new byte[] {1});
    assertEquals(
        5, XorRetrieval.build(twice, new int[] {5, 6, 5}, 3, function).get(new byte[] {1}, 0, 1));
    assertThatThrownBy(() -> XorRetrieval.build(twice, new int[] {5, 6, 7}, 3, function))
        .hasMessageContaining("key 2 repeats");
    assertThatThrownBy(() -> XorRetrieval.build(twice, new int[] {5, 8, 5}, 3, function))
        .hasMessageContaining("does not fit 3 bits");
  }

  @ParameterizedTest
  @ValueSource(ints = {1, 4, 8})
  void theFilterPassesItsKeysAndOneOtherInTwoToTheR(int r) {
    List<byte[]> keys = keys("in:", 50_000);
    var filter = new XorFilter(keys, r, function);
    assertThat(keys).allMatch(key -> filter.mightContain(key, 0, key.length));
    double expected = 400_000 >> r;
    assertThat(
            (double)
                keys("out:", 400_000).stream()
                    .filter(key -> filter.mightContain(key, 0, key.length))
                    .count())
        .isBetween(expected - 4 * Math.sqrt(expected), expected + 4 * Math.sqrt(expected));
  }

  @Test
  void anEmptyFilterPassesNothing() {
    var filter = new XorFilter(List.of(), 1, function);
    assertThat(keys("out:", 100)).noneMatch(key -> filter.mightContain(key, 0, key.length));
  }

  private static List<byte[]> keys(String prefix, int count) {
    return IntStream.range(0, count).mapToObj(i -> (prefix + i).getBytes(UTF_8)).toList();
  }
}
