package io.roostkv.loadgen.compare;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.withinPercentage;
import static org.junit.jupiter.api.Assertions.assertArrayEquals;
import static org.junit.jupiter.api.Assertions.assertEquals;

import io.roostkv.hashing.family.HashFamilies;
import io.roostkv.hashing.memory.PagePool;
import io.roostkv.hashing.table.Slot;
import io.roostkv.hashing.table.Table;
import io.roostkv.hashing.table.TableKind;
import io.roostkv.hashing.table.TableKinds;
import io.roostkv.loadgen.report.ComparisonSummary;
import io.roostkv.loadgen.report.HtmlReport;
import io.roostkv.loadgen.stream.StreamOptions;
import io.roostkv.loadgen.stream.Streams;
import io.roostkv.server.tools.LocalKeyspace;
import io.roostkv.testing.Browser;
import java.io.IOException;
import java.lang.reflect.Proxy;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.function.BiPredicate;
import java.util.function.Function;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class CompareTest {
  /** A linear table without a theory, which ignores the calls that {@code ignores} picks. */
  private record Plugin(String name, BiPredicate<Integer, Call> ignores) implements TableKind {
    @Override
    public Table create(int capacity, PagePool pool) {
      Table real = TableKinds.BUILT_IN.named("linear").create(capacity, pool);
      return (Table)
          Proxy.newProxyInstance(
              getClass().getClassLoader(),
              new Class<?>[] {Table.class},
              (proxy, method, arguments) ->
                  ignores.test(
                          capacity,
                          new Call(method.getName(), arguments == null ? null : arguments[0]))
                      ? null
                      : method.invoke(real, arguments));
    }

    @Override
    public double defaultLoadFactor() {
      return 0.75;
    }
  }

  private record Call(String method, Object argument) {
    boolean isEveryTenthInsert() {
      return method.equals("insert") && Slot.hash((Long) argument) % 10 == 0;
    }
  }

  @Test
  void brokenAndUnjudgedTablesAreNamedFirstAndNeverRecommended(@TempDir Path folder)
      throws IOException {
    Comparison comparison =
        compare(
            new Plugin("<lossy>", (capacity, call) -> call.isEveryTenthInsert()),
            new Plugin("clinging", (capacity, call) -> call.method.equals("removeAt")),
            // Only a keyspace makes tables of these sizes, so the check of the bare table passes.
            new Plugin(
                "sly",
                (capacity, call) -> capacity > 100 && capacity < 2000 && call.isEveryTenthInsert()),
            new Plugin("unknown", (capacity, call) -> false));
    assertThat(comparison.faults())
        .extracting(Fault::name)
        .containsExactly("<lossy>", "clinging", "sly");
    assertThat(comparison.faults().get(0).problem()).matches("lost 1\\d\\d of 1,500 keys");
    assertThat(comparison.faults().get(1).problem()).isEqualTo("still had 500 of 500 removed keys");
    assertThat(comparison.advice()).isEmpty();
    assertThat(comparison.conclusion())
        .contains("must not be used; no pair is recommended", "; unknown could not be judged");
    assertThat(ComparisonSummary.of(comparison)).startsWith(comparison.conclusion() + "\n");
    Path report = Files.writeString(folder.resolve("report.html"), HtmlReport.of(comparison));
    assertThat(Browser.render(report.toUri().toString(), folder, 1000))
        .contains(
            "banner bad\">" + comparison.conclusion().replace("<lossy>", "&lt;lossy&gt;") + "<",
            ">fail<",
            "no theory to compare with")
        .doesNotContain("<lossy>");
  }

  @ParameterizedTest(name = "{0} ns and {1} bytes")
  @CsvSource({
    "50, 35, cuckoo",
    "60, 34, cuckoo",
    "70, 35, cuckoo",
    "40, 50, linear",
    "70, 30, linear",
    "90, 30, cuckoo"
  })
  void aTieDependsNeitherOnNoiseNorOnTheOrderOfTheTables(
      double nanos, double bytes, String winner) {
    Cell cuckoo = cell("cuckoo", 60, 35);
    Cell linear = cell("linear", nanos, bytes);
    for (List<Cell> cells : List.of(List.of(cuckoo, linear), List.of(linear, cuckoo))) {
      assertEquals(winner, Recommendation.from(cells, List.of()).get(0).table());
    }
  }

  @Test
  void equalTasksTieThoughTheMachineStartsSlowAndThenDrifts() {
    long[] now = {0};
    long compiledAt = 1_000_000_000;
    Runnable task =
        () ->
            now[0] +=
                now[0] < compiledAt ? 6_000_000 : now[0] < 1_300_000_000 ? 1_000_000 : 2_000_000;
    var race = new Race(() -> now[0], () -> Math.min(now[0], compiledAt));
    assertArrayEquals(
        new long[] {1_000_000, 1_000_000, 1_000_000}, race.run(List.of(task, task, task)));
  }

  @ParameterizedTest
  @CsvSource({"linear, 0.999", "ordered, 0.999", "random, 0.999", "cuckoo, 0.98"})
  void everyCostIsNearItsFormula(String table, double highestLoad) {
    List<LoadPoint> points = LoadCurve.of(TableKinds.BUILT_IN.named(table));
    assertThat(points).extracting(LoadPoint::load).contains(highestLoad);
    for (LoadPoint point : points.stream().filter(each -> each.load() <= highestLoad).toList()) {
      var near = withinPercentage(point.load() < 0.9 ? 10 : 20);
      assertThat(point.hit()).as("%s", point).isCloseTo(point.hitTheory(), near);
      assertThat(point.miss()).as("%s", point).isCloseTo(point.missTheory(), near);
      assertThat(point.insert()).as("%s", point).isCloseTo(point.insertTheory(), near);
      assertThat(1 + point.displacements())
          .as("%s", point)
          .isCloseTo(1 + point.displacementsTheory(), near);
    }
  }

  /** A rekey would be one more rebuild, and its secret function would change the probes. */
  @ParameterizedTest
  @CsvSource({
    "cuckoo, churn",
    "cuckoo, adaptive",
    "quotient, churn",
    "quotient, adaptive",
    "quotient, scan-refill"
  })
  void theFloodGuardLeavesAHealthyCuckooTableAlone(String table, String stream) {
    for (int keys : new int[] {40, 300, 2600, 20_000}) {
      var options =
          new StreamOptions(
              keys, 1, "k:", 0.1, StreamOptions.Victim.unseeded(HashFamilies.SIPHASH));
      Function<String, Cell.Figures> withGuard =
          guard ->
              Trial.run(
                      Streams.ALL.named(stream).create(options),
                      keys,
                      LocalKeyspace.Options.parse(
                          Map.of("table", table, "shards", "1", "flood-guard", guard), 1))
                  .orElseThrow();
      assertEquals(withGuard.apply("no"), withGuard.apply("yes"));
    }
  }

  private static Cell cell(String table, double nanos, double bytes) {
    var probes = new Cell.Probes(1, 1, 1, 1.0, false);
    return new Cell(
        "uniform",
        table,
        "xxh3",
        new Cell.Figures(probes, probes, 1.0, 0.5, nanos, bytes, 0),
        null);
  }

  private static Comparison compare(TableKind... tables) {
    List<byte[]> keys = IntStream.range(0, 500).mapToObj(i -> ("k" + i).getBytes(UTF_8)).toList();
    return new Matrix(
            List.of(tables),
            List.of(HashFamilies.SIPHASH),
            Map.of("own", seed -> Streams.over(keys, seed, 0.5)),
            keys.size(),
            1,
            1,
            1)
        .run(keys.stream(), done -> {});
  }
}
