package io.roostkv.hashing.table;

import static org.assertj.core.api.Assertions.assertThat;

import io.roostkv.hashing.check.Checker;
import io.roostkv.hashing.memory.PagePool;
import io.roostkv.hashing.memory.Prefetcher;
import java.util.Arrays;
import java.util.List;
import java.util.SplittableRandom;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/** The contract of every table, and what the built-in ones do beyond it. */
class TableContractTest {
  @AutoClose private final PagePool pool = new PagePool();

  static List<TableKind> kinds() {
    return TableKinds.BUILT_IN.all();
  }

  @ParameterizedTest
  @MethodSource("kinds")
  void keepsTheContract(TableKind kind) {
    new Checker().checkTable(kind).assertPassed();
  }

  @ParameterizedTest
  @MethodSource("kinds")
  void prefetchingLeadsToMostRecords(TableKind kind) {
    int[] hashes = new SplittableRandom(1).ints(1000).toArray();
    try (Table table = kind.create(2000, pool)) {
      IntStream.range(0, hashes.length).forEach(i -> table.insert(Slot.of(hashes[i], i + 1)));
      var scratch = new Prefetcher();
      long right =
          IntStream.range(0, hashes.length)
              .filter(i -> table.guessAddress(hashes[i], scratch) == i + 1)
              .count();
      if (!kind.name().matches("chained|perfect")) { // These keep their slots a step further.
        assertThat(right).isGreaterThan(kind.name().equals("funnel") ? 400 : 600);
      }
    }
  }

  /** The kit stops at a segment's size, so that it can check slow tables too. */
  @ParameterizedTest
  @MethodSource("kinds")
  void aVeryLargeTableGivesBackEveryBitOfEveryHashAndAddress(TableKind kind) {
    var random = new SplittableRandom(3);
    int capacity = 700_000;
    try (Table table = kind.create(capacity, pool)) {
      long[] entries =
          LongStream.generate(
                  () ->
                      Slot.of(
                          random.nextInt(),
                          1 + (random.nextInt(Integer.MAX_VALUE) >> random.nextInt(31))))
              .limit((long) (capacity * kind.defaultLoadFactor()))
              .sorted()
              .toArray();
      LongStream.of(entries).forEach(table::insert);
      long[] stored = new long[table.size()];
      table.copySlots(stored);
      Arrays.sort(stored);
      assertThat(Arrays.mismatch(entries, stored)).isEqualTo(-1);
      assertThat(
              LongStream.of(entries)
                  .allMatch(slot -> table.slotAt(new ProbeMeter().find(table, slot)) == slot))
          .isTrue();
    }
  }
}
