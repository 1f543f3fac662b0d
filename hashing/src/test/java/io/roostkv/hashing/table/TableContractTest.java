package io.roostkv.hashing.table;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatCode;
import static org.junit.jupiter.api.Assertions.assertEquals;

import io.roostkv.hashing.family.HashFamilies;
import io.roostkv.hashing.family.HashFamily;
import io.roostkv.hashing.family.HashFunction;
import io.roostkv.hashing.memory.PagePool;
import io.roostkv.hashing.memory.PagedLongs;
import io.roostkv.hashing.memory.Prefetcher;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;

/** What every table must do under every family, judged by a {@link HashMap}. */
class TableContractTest {
  @AutoClose private final PagePool pool = new PagePool();

  static List<TableKind> kinds() {
    return TableKinds.BUILT_IN.all();
  }

  static Stream<Arguments> everyTableFamilyAndSeed() {
    var cases = Stream.<Arguments>builder();
    for (TableKind kind : kinds()) {
      for (HashFamily family : HashFamilies.BUILT_IN.all()) {
        for (long seed = 1; seed <= 2; seed++) {
          cases.add(Arguments.of(kind, family, seed));
        }
      }
    }
    return cases.build();
  }

  @ParameterizedTest(name = "{0} with {1}, seed {2}")
  @MethodSource("everyTableFamilyAndSeed")
  void agreesWithHashMap(TableKind kind, HashFamily family, long seed) {
    HashFunction drawn = family.draw(seed);
    // Keys that start with '=' fall on three hashes, among them those of an empty slot's bits.
    HashFunction withEqualHashes =
        (bytes, offset, length) ->
            bytes[offset] == '='
                ? (long) (bytes[offset + length - 1] % 3 - 1) << 32
                : drawn.hash(bytes, offset, length);
    var random = new SplittableRandom(seed);
    var model = new HashMap<String, Integer>();
    try (var map = new TableMap(kind, withEqualHashes, 8, pool)) {
      for (int step = 0; step < 8000; step++) {
        String key =
            random.nextInt(10) == 0 ? "=" + random.nextInt(60) : "key:" + random.nextInt(1200);
        int putsInTen = step / 2000 % 2 == 0 ? 8 : 1; // The table fills and drains, twice.
        if (random.nextInt(10) < putsInTen) {
          if (model.size() + 1 > map.table.capacity() * kind.defaultLoadFactor()) {
            map.rebuild(map.table.capacity() * 5 / 4 + 1);
          }
          model.put(key, map.put(key));
        } else {
          assertEquals(model.remove(key) != null, map.remove(key), key);
        }
        if (random.nextInt(1500) == 0 || (seed == 1 && map.table.isWorn())) {
          map.rebuild((int) (model.size() / kind.defaultLoadFactor()) + 8);
        }
        assertEquals(model.get(key), map.get(key), key);
        assertEquals(model.size(), map.table.size());
        if (step % 500 == 0) {
          assertHolds(model, map);
        }
      }
      assertHolds(model, map);
    }
    assertThat(pool.usedBytes()).isZero();
  }

  @ParameterizedTest
  @MethodSource("kinds")
  void fillsToTheLastSlotWithAnyHashesAndEmptiesAgain(TableKind kind) {
    for (HashFunction function :
        List.<HashFunction>of(HashFamilies.SIPHASH.draw(1), (bytes, offset, length) -> -1L)) {
      for (int capacity : new int[] {1, 2, 7, 64, 97, 360}) {
        var model = new HashMap<String, Integer>();
        try (var map = new TableMap(kind, function, capacity, pool)) {
          assertThat(map.table.capacity()).isGreaterThanOrEqualTo(capacity);
          for (int round = 0; round < 2; round++) {
            for (int i = 0; i < map.table.capacity(); i++) {
              model.put(round + ":" + i, map.put(round + ":" + i));
            }
            assertHolds(model, map);
            assertThat(map.get("absent")).isNull();
            model.keySet().forEach(key -> assertThat(map.remove(key)).isTrue());
            model.clear();
            assertHolds(model, map);
          }
        }
      }
    }
  }

  @ParameterizedTest
  @MethodSource("kinds")
  void prefetchingLeadsToMostRecordsAndSurvivesRecycledPages(TableKind kind) {
    var map = new TableMap(kind, HashFamilies.SIPHASH.draw(1), 2000, pool);
    IntStream.range(0, 1000).forEach(i -> map.put("key:" + i));
    long right =
        IntStream.range(0, 1000)
            .filter(i -> guess(map, map.hash("key:" + i)) == map.get("key:" + i))
            .count();
    if (!kind.name().matches("chained|perfect")) { // These keep their slots a step further.
      assertThat(right).isGreaterThan(kind.name().equals("funnel") ? 400 : 600);
    }

    map.close();
    assertEquals(0, pool.usedBytes());
    var noise = new PagedLongs(pool, pool.allocatedBytes() / Long.BYTES);
    var random = new SplittableRandom(2);
    IntStream.range(0, noise.length()).forEach(i -> noise.set(i, random.nextLong()));
    assertThatCode(() -> new SplittableRandom(1).ints(10_000).forEach(hash -> guess(map, hash)))
        .doesNotThrowAnyException();
  }

  @ParameterizedTest
  @MethodSource("kinds")
  void givesBackEveryBitOfEveryHashAndAddress(TableKind kind) {
    var random = new SplittableRandom(3);
    for (int capacity : new int[] {20, 640, 1270, 5000, 700_000}) {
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

  @ParameterizedTest
  @MethodSource("kinds")
  void loweringAddressesChangesOnlyTheLaterOnes(TableKind kind) {
    var random = new SplittableRandom(4);
    for (int bound : new int[] {30_000, Integer.MAX_VALUE}) {
      try (Table table = kind.create(2000, pool)) {
        long[] entries =
            random
                .ints(1, bound)
                .distinct()
                .limit(1000)
                .mapToLong(address -> Slot.of(random.nextInt(), address))
                .toArray();
        LongStream.of(entries).forEach(table::insert);
        int from = LongStream.of(entries).mapToInt(Slot::address).sorted().toArray()[500];
        table.lowerAddresses(from, 4096);
        long[] stored = new long[table.size()];
        table.copySlots(stored);
        assertThat(stored)
            .containsExactlyInAnyOrder(
                LongStream.of(entries)
                    .map(slot -> Slot.address(slot) < from ? slot : slot - 4096)
                    .toArray());
      }
    }
  }

  private static int guess(TableMap map, int hash) {
    var prefetcher = new Prefetcher();
    map.table.prefetch(hash, prefetcher);
    prefetcher.fetch();
    return map.table.guessAddress(hash, prefetcher);
  }

  private static void assertHolds(Map<String, Integer> model, TableMap map) {
    assertEquals(model, map.contents());
    model.forEach((key, address) -> assertEquals(address, map.get(key), key));
  }
}
