package io.roostkv.hashing.sketch;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;
import static org.junit.jupiter.api.Assertions.assertArrayEquals;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.roostkv.hashing.family.HashFamilies;
import io.roostkv.hashing.family.HashFunction;
import java.util.Arrays;
import java.util.HashSet;
import java.util.List;
import java.util.SplittableRandom;
import java.util.function.IntToLongFunction;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class FrequencySketchesTest {
  private static final HashFunction FUNCTION = HashFamilies.SIPHASH.draw(1);
  private static final int ITEMS = 20_000;

  /** Few heavy items are the worst case, since one of them spoils a counter by itself. */
  @ParameterizedTest
  @CsvSource({"0.01, 0.5", "0.01, 0.125", "0.002, 0.01"})
  void countMinIsNeverLowAndSeldomAboveItsBound(double epsilon, double delta) {
    var sketch = new CountMinSketch(CountMinSketch.Shape.forError(epsilon, delta), FUNCTION);
    int heavy = (int) (0.95 / epsilon);
    long[] counts = new long[ITEMS];
    Arrays.setAll(counts, i -> i < heavy ? 1_000_000 : 1);
    IntStream.range(0, ITEMS).forEach(i -> sketch.add(item(i), counts[i]));
    assertEquals(LongStream.of(counts).sum(), sketch.total());
    long[] errors = new long[ITEMS];
    Arrays.setAll(errors, i -> sketch.estimate(item(i)) - counts[i]);
    assertThat(LongStream.of(errors).min().orElseThrow()).isNotNegative();
    double bound = epsilon * (double) sketch.total();
    double above = (double) LongStream.of(errors).filter(error -> error > bound).count() / ITEMS;
    assertThat(above).isBetween(delta / 20, delta);
  }

  @Test
  void sketchesWithDifferentFunctionsKeepTheBoundTogether() {
    var shape = CountMinSketch.Shape.forError(0.01, 0.125);
    List<CountMinSketch> parts =
        IntStream.range(0, 19)
            .mapToObj(seed -> new CountMinSketch(shape, HashFamilies.SIPHASH.draw(seed)))
            .toList();
    IntStream.range(0, 95).forEach(i -> parts.get(i % 19).add(item(i), 1000));
    IntToLongFunction estimate = i -> CountMinSketch.estimateSum(parts, item(i));
    assertEquals(1000, IntStream.range(0, 95).mapToLong(estimate).min().orElseThrow());
    long above =
        IntStream.range(-ITEMS, 0).mapToLong(estimate).filter(error -> error > 950).count();
    assertThat((double) above / ITEMS).isLessThan(0.125);
  }

  @Test
  void aMergeEqualsCountingBothStreamsAndOneThatOverflowsChangesNothing() {
    var shape = new CountMinSketch.Shape(33, 3);
    var even = new CountMinSketch(shape, FUNCTION);
    var odd = new CountMinSketch(shape, FUNCTION);
    var all = new CountMinSketch(shape, FUNCTION);
    for (int i = 0; i < 500; i++) {
      (i % 2 == 0 ? even : odd).add(item(i), i);
      all.add(item(i), i);
    }
    even.merge(odd);
    assertThrows(ArithmeticException.class, () -> even.setToSum(List.of(odd, all), 1, -1));
    assertThrows(ArithmeticException.class, () -> even.setToSum(List.of(odd), 1L << 31));
    IntStream.range(0, 500)
        .forEach(i -> assertEquals(all.estimate(item(i)), even.estimate(item(i))));
    assertEquals(CountMinSketch.MAX_COUNT, all.add(item(0), Long.MAX_VALUE));
    assertEquals(Long.MAX_VALUE, all.total());
  }

  /** With one row, as in the paper's theorem. */
  @Test
  void topKIsNeverHighAndSeldomBelowItsBound() {
    int elephants = 20;
    int size = 500;
    int total = 50_000;
    double epsilon = 0.001;
    var shape = new TopK.Shape(elephants, 1000, 1, 0.9);
    int below = 0;
    int runs = 10;
    for (int seed = 0; seed < runs; seed++) {
      var sketch = new TopK(shape, HashFamilies.SIPHASH.draw(seed));
      for (int i = 0; i < total; i++) {
        sketch.add(item(i % 5 == 0 ? i / 5 % elephants : elephants + i), 1);
      }
      for (int i = 0; i < elephants; i++) {
        long loss = size - sketch.estimate(item(i));
        assertThat(loss).isNotNegative();
        // The theorem is about the items that have kept a bucket.
        below += loss > epsilon * total && loss < size ? 1 : 0;
      }
    }
    double bound = 1 / (epsilon * shape.width() * size * (1 / shape.decay() - 1));
    assertThat((double) below / (runs * elephants)).isLessThanOrEqualTo(bound);
  }

  @Test
  void topKFindsTheHeadOfAZipfStream() {
    var sketch = new TopK(10, FUNCTION);
    var random = new SplittableRandom(1);
    long[] counts = new long[ITEMS];
    for (int i = 0; i < 200_000; i++) {
      int rank = (int) Math.pow(ITEMS, random.nextDouble());
      counts[rank]++;
      sketch.add(item(rank), 1);
    }
    List<TopK.Ranked> ranking = sketch.ranking();
    assertEquals(10, ranking.size());
    for (int rank = 1; rank <= 10; rank++) {
      assertArrayEquals(item(rank), ranking.get(rank - 1).item());
      assertThat(ranking.get(rank - 1).count()).isBetween(counts[rank] * 98 / 100, counts[rank]);
    }
  }

  @Test
  void aLargeIncrementWearsABucketDownAsSingleOnesDo() {
    long[] left = new long[2];
    for (int seed = 0; seed < 1000; seed++) {
      for (int way = 0; way < 2; way++) {
        var sketch = new TopK(new TopK.Shape(1, 1, 1, 0.9), HashFamilies.SIPHASH.draw(seed));
        sketch.add(item(0), 30);
        for (int i = 0; i < (way == 0 ? 1 : 100); i++) {
          sketch.add(item(1), way == 0 ? 100 : 1);
        }
        left[way] += sketch.estimate(item(0));
      }
    }
    assertThat(left[0] / 1000.0).isLessThan(26).isCloseTo(left[1] / 1000.0, within(0.5));
  }

  @Test
  void theRankingKeepsItemsOfAnyLengthInBoundedSpace() {
    SketchStorage storage = SketchStorage.onHeap();
    var sketch = new TopK(new TopK.Shape(5, 64, 2, 1), ItemHasher.of(FUNCTION), storage);
    int emptyLength = storage.length();
    var random = new SplittableRandom(1);
    var leaders = new HashSet<String>();
    for (int count = 1; count < 3000; count++) {
      String item = Character.toString('a' + random.nextInt(26)).repeat(random.nextInt(80));
      sketch
          .add(item.getBytes(UTF_8), count)
          .ifPresent(expelled -> assertTrue(leaders.remove(new String(expelled, UTF_8))));
      if (sketch.contains(item.getBytes(UTF_8))) {
        leaders.add(item);
      }
      assertThat(sketch.ranking().stream().map(ranked -> new String(ranked.item(), UTF_8)))
          .containsExactlyInAnyOrderElementsOf(leaders);
      assertTrue(sketch.isIntact());
      assertThat(storage.length() - emptyLength).isLessThanOrEqualTo(2 * 5 * 10 + 1);
    }
  }

  private static byte[] item(int number) {
    return ("item:" + number).getBytes(UTF_8);
  }
}
