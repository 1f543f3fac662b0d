package io.roostkv.hashing.sketch;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.roostkv.hashing.family.HashFamilies;
import io.roostkv.hashing.family.HashFunction;
import io.roostkv.hashing.sketch.CuckooFilter.Shape;
import java.util.ArrayList;
import java.util.Collections;
import java.util.SplittableRandom;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class CuckooFilterTest {
  private static final HashFunction FUNCTION = HashFamilies.SIPHASH.draw(1);

  /** The loads are the paper's, less a margin. */
  @ParameterizedTest
  @CsvSource({"2, 0.82", "4, 0.93", "8, 0.96"})
  void itFillsAsInThePaperAndErrsAtTheRateOfTheFormula(int bucketSize, double leastLoad) {
    var filter = new CuckooFilter(new Shape(4096, bucketSize, 500, 0), FUNCTION);
    int added = 0;
    while (filter.add(item(added))) {
      added++;
    }
    double load = (double) added / (double) filter.slots();
    assertThat(load).isGreaterThan(leastLoad);
    assertEquals(added, passing(filter, 0, added), "the insertion that failed has lost nothing");
    double bound = 2 * bucketSize * load / 255;
    assertThat((double) passing(filter, -200_000, 0) / 200_000)
        .isBetween(0.9 * bound, 1.04 * bound);
  }

  @Test
  void itHoldsTheItemsThatItIsMadeForInOneTable() {
    var filter = new CuckooFilter(15_000, FUNCTION);
    IntStream.range(0, 15_000).forEach(i -> filter.add(item(i)));
    assertEquals(1, filter.tables());
    assertEquals(16_384, filter.slots());
  }

  @ParameterizedTest
  @CsvSource({"1, 1", "3, 2", "2, 4"})
  void itNeverMissesAnItemWhileItGrowsAndShrinks(int bucketSize, int expansion) {
    var filter = new CuckooFilter(new Shape(64, bucketSize, 20, expansion), FUNCTION);
    var random = new SplittableRandom(bucketSize);
    var present = new ArrayList<Integer>();
    int mostTables = 0;
    for (int step = 0; step < 3000 || !present.isEmpty(); step++) {
      if (present.isEmpty() || random.nextInt(4) < (step < 3000 ? 3 : 1)) {
        present.add(random.nextInt(2000));
        assertTrue(filter.add(item(present.get(present.size() - 1))));
      } else {
        int removed = present.remove(random.nextInt(present.size()));
        assertThat(filter.count(item(removed)))
            .isGreaterThan(Collections.frequency(present, removed));
        assertTrue(filter.remove(item(removed)));
      }
      mostTables = Math.max(mostTables, filter.tables());
      assertEquals(present.size(), filter.size());
      assertTrue(filter.isIntact());
    }
    filter.compact();
    assertThat(mostTables).isGreaterThan(2);
    assertEquals(1, filter.tables());
    assertEquals(0, passing(filter, 0, 2000));
  }

  @Test
  void itCarriesOnFromItsStorage() {
    var shape = Shape.forItems(100);
    SketchStorage storage = SketchStorage.onHeap();
    new CuckooFilter(shape, ItemHasher.of(FUNCTION), storage).add(item(1));
    var reopened = new CuckooFilter(shape, ItemHasher.of(FUNCTION), storage);
    assertEquals(1, reopened.count(item(1)));
    storage.resize(storage.length() - 1);
    assertFalse(reopened.isIntact());
  }

  @Test
  void itStaysIntactWhateverCountsItsStorageStartedWith() {
    SketchStorage storage = SketchStorage.onHeap();
    var filter = new CuckooFilter(Shape.forItems(100), ItemHasher.of(FUNCTION), storage);
    storage.set(0, Long.MAX_VALUE);
    storage.set(1, Long.MAX_VALUE);
    assertTrue(filter.isIntact() && filter.add(item(1)) && filter.isIntact());
    assertTrue(filter.remove(item(1)) && filter.isIntact());
  }

  /** The second table is full and the first is empty, so there are half a million moves to make. */
  @Test
  void aLargeFilterIsCompactedInSeveralCalls() {
    var shape = new Shape(1 << 11, 255, 1, 1);
    SketchStorage storage = SketchStorage.onHeap();
    int tableWords = (int) SketchStorage.wordsFor(shape.slots(1));
    storage.resize(CuckooFilter.HEADER_WORDS + 2 * tableWords);
    storage.set(2, 2);
    IntStream.range(storage.length() - tableWords, storage.length())
        .forEach(word -> storage.set(word, -1));
    var filter = new CuckooFilter(shape, ItemHasher.of(FUNCTION), storage);
    long before = passing(filter, 0, 2000);
    int calls = 0;
    for (; filter.tables() > 1 && calls < 10; calls++) {
      filter.compactSome();
      assertEquals(before, passing(filter, 0, 2000));
    }
    assertThat(before).isPositive();
    assertThat(calls).isBetween(2, 9);
  }

  private static long passing(CuckooFilter filter, int from, int to) {
    return IntStream.range(from, to).filter(i -> filter.mightContain(item(i))).count();
  }

  private static byte[] item(int number) {
    return ("item:" + number).getBytes(UTF_8);
  }
}
