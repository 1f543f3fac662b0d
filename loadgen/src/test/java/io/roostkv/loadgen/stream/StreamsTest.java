package io.roostkv.loadgen.stream;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.withinPercentage;
import static org.junit.jupiter.api.Assertions.assertArrayEquals;
import static org.junit.jupiter.api.Assertions.assertEquals;

import io.roostkv.hashing.family.HashFamilies;
import io.roostkv.hashing.family.HashFamily;
import io.roostkv.hashing.table.TableKinds;
import io.roostkv.loadgen.compare.Cell;
import io.roostkv.loadgen.compare.LocalStore;
import io.roostkv.loadgen.compare.Trial;
import io.roostkv.loadgen.trace.TraceOptions;
import io.roostkv.loadgen.trace.TraceWriter;
import io.roostkv.server.tools.LocalKeyspace;
import java.io.StringWriter;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.OptionalLong;
import java.util.Set;
import java.util.SplittableRandom;
import java.util.function.Function;
import java.util.function.LongFunction;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;

class StreamsTest {
  private static final int KEYS = 4096;

  static List<String> names() {
    return Streams.ALL.names();
  }

  @ParameterizedTest
  @MethodSource("names")
  void theSeedDecidesTheStreamAndEveryKeyHasThePrefix(String name) {
    List<String> lines = lines(name, 1);
    assertEquals(lines, lines(name, 1));
    assertThat(lines)
        .isNotEqualTo(lines(name, 2))
        .allMatch(line -> line.matches(".* \"(GET|SET|DEL)\" \"own:.*"));
    assertThat(Set.copyOf(lines.subList(0, KEYS))).hasSize(KEYS);
  }

  @ParameterizedTest
  @ValueSource(ints = {1, 2, 5, 1000, 4096, 4097})
  void shuffledVisitsEveryKeyOnce(int keys) {
    long[] order =
        LongStream.range(0, keys)
            .map(KeyDistributions.shuffled(options(keys, 1, "java31")))
            .toArray();
    assertArrayEquals(LongStream.range(0, keys).toArray(), Arrays.stream(order).sorted().toArray());
    assertThat(IntStream.range(0, keys).filter(i -> order[i] == i).count()).isLessThan(8);
  }

  @Test
  void zipfFollowsItsLaw() {
    Map<Long, Long> counts =
        LongStream.range(0, 200_000)
            .map(KeyDistributions.zipf(options(KEYS, 1, "java31")))
            .boxed()
            .collect(Collectors.groupingBy(rank -> rank, Collectors.counting()));
    double total = IntStream.rangeClosed(1, KEYS).mapToDouble(rank -> Math.pow(rank, -0.99)).sum();
    for (long rank : new long[] {1, 2, 10}) {
      assertThat(counts.get(rank - 1) / 200_000.0)
          .isCloseTo(Math.pow((double) rank, -0.99) / total, withinPercentage(6));
    }
  }

  /** Of 100 seeds, several leave linear probing at over twice its theory. */
  @ParameterizedTest(name = "{0} against {1}")
  @CsvSource({
    "dense, multiply-shift",
    "dense, carter-wegman",
    "stride, multiply-shift",
    "stride, carter-wegman",
    "hypercube, matrix"
  })
  @Tag("slow")
  void structureHurtsAWeakFamilyUnderManySeeds(String name, String weak) {
    Function<String, Long> badSeeds =
        family ->
            LongStream.range(0, 100)
                .filter(seed -> harm(stream(name, seed), "linear", family, seed) > 2)
                .count();
    assertThat(badSeeds.apply(weak)).isGreaterThanOrEqualTo(3);
    assertThat(badSeeds.apply("siphash")).isZero();
  }

  @ParameterizedTest
  @ValueSource(strings = {"java31", "murmur3", "rapidhash"})
  void collisionsHurtEveryTableUnderEverySeed(String family) {
    KeyStream stream = Streams.ALL.named("collide").create(options(KEYS, 1, family));
    long seed = 0;
    for (String table : TableKinds.BUILT_IN.names()) {
      assertThat(harm(stream, table, family, seed++)).as(table).isInfinite();
    }
    assertThat(harm(stream, "linear", "siphash", 1)).isLessThan(1.3);
  }

  @Test
  void rapidhashsKeysAreDistinctAndHaveOneHashUnderEverySeedAndAfterAnyPrefix() {
    HashFamily family = HashFamilies.BUILT_IN.named("rapidhash");
    var victim = StreamOptions.Victim.unseeded(family);
    for (int length = 0; length <= 1024; length++) {
      var stream =
          (FixedKeys)
              Collisions.stream(new StreamOptions(KEYS, 1, "p".repeat(length), 0.5, victim));
      List<byte[]> keys = LongStream.of(0, 1, 77, KEYS - 1).mapToObj(stream.keys()::key).toList();
      assertThat(keys.stream().map(Arrays::toString)).doesNotHaveDuplicates();
      LongStream hashes =
          new SplittableRandom(length)
              .longs(5)
              .flatMap(seed -> keys.stream().mapToLong(family.draw(seed)::hash));
      assertEquals(1, hashes.distinct().count(), "after a prefix of " + length);
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"siphash", "tabulation"})
  void aimedKeysHurtOnlyTheSeedTheyWereMadeFor(String name) {
    HashFamily family = HashFamilies.BUILT_IN.named(name);
    var victim = new StreamOptions.Victim(family, OptionalLong.of(7), family, 8, 2);
    KeyStream stream =
        Streams.ALL.named("collide").create(new StreamOptions(300, 1, "own:", 0.5, victim));
    assertEquals("aimed at 1/256 of the table in 2 of 8 shards", stream.remark());
    LongFunction<Double> hitProbes =
        seed ->
            Trial.run(
                    stream,
                    300,
                    LocalKeyspace.Options.unguarded(
                        TableKinds.BUILT_IN.named("linear"), family, 8, seed))
                .orElseThrow()
                .hit()
                .mean();
    assertThat(hitProbes.apply(7)).isCloseTo(150 / 2.0, withinPercentage(15));
    assertThat(hitProbes.apply(8)).isLessThan(3);
  }

  @ParameterizedTest(name = "{0} against {1}")
  @CsvSource({"adaptive, linear, 8", "churn, quadratic, 1.25", "churn, random, 1.25"})
  void habitsHurtATableUnderAGoodHash(String name, String table, double leastHarm) {
    assertThat(harm(stream(name, 1), table, "siphash", 1)).isGreaterThan(leastHarm);
    assertThat(harm(stream("uniform", 1), table, "siphash", 1)).isLessThan(1.15);
  }

  // In any order of deletion, tombstones may take half of the free slots, which doubles a miss.
  @ParameterizedTest
  @CsvSource({"linear, 1.3", "ordered, 1.3", "quadratic, 2"})
  void deletingInTheOrderOfAScanHurtsNoTable(String table, double mostHarm) {
    assertThat(harm(stream("scan-refill", 1), table, "siphash", 1)).isLessThan(mostHarm);
  }

  @ParameterizedTest
  @MethodSource("names")
  void noStreamHurtsTheDefaults(String name) {
    for (int shards : new int[] {1, 1024}) {
      var layout =
          LocalKeyspace.Options.unguarded(
              TableKinds.BUILT_IN.named("cuckoo"), HashFamilies.SIPHASH, shards, 1);
      Cell.Figures figures = Trial.run(stream(name, 1), KEYS, layout).orElseThrow();
      assertThat(Math.max(figures.hit().max(), figures.miss().max())).isBetween(1L, 2L);
    }
  }

  private static double harm(KeyStream stream, String table, String family, long seed) {
    var layout =
        LocalKeyspace.Options.unguarded(
            TableKinds.BUILT_IN.named(table), HashFamilies.BUILT_IN.named(family), 1, seed);
    return Trial.run(stream, KEYS, layout)
        .map(Cell.Figures::overTheory)
        .orElse(Double.POSITIVE_INFINITY);
  }

  private static KeyStream stream(String name, long seed) {
    return Streams.ALL.named(name).create(options(KEYS, seed, "java31"));
  }

  private static StreamOptions options(int keys, long seed, String victim) {
    return new StreamOptions(
        keys,
        seed,
        "own:",
        0.5,
        StreamOptions.Victim.unseeded(HashFamilies.BUILT_IN.named(victim)));
  }

  private static List<String> lines(String name, long seed) {
    var text = new StringWriter();

    try (var store =
        new LocalStore(
            LocalKeyspace.Options.unguarded(
                TableKinds.BUILT_IN.named("linear"), HashFamilies.SIPHASH, 4, 1),
            unwatched -> {})) {
      new TraceWriter(text, TraceOptions.Format.MONITOR).write(stream(name, seed), store, 500);
    }
    return text.toString().lines().toList();
  }
}
