package io.roostkv.loadgen.report;

import static io.roostkv.common.TextTable.format;

import io.roostkv.common.TextTable;
import io.roostkv.loadgen.bench.BenchmarkResult;
import io.roostkv.loadgen.bench.MedianRange;
import io.roostkv.loadgen.bench.ServerSpec;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Function;
import java.util.stream.Stream;

/** A benchmark's results as text. */
public final class BenchSummary {
  private static final String SATURATED = "*";

  private final List<String> names;
  private final StringBuilder text = new StringBuilder();

  private BenchSummary(BenchmarkResult result) {
    names = result.contenders().stream().map(ServerSpec::name).toList();
  }

  public static String of(BenchmarkResult result) {
    var summary = new BenchSummary(result);
    summary.speeds(result);
    result.fillings().forEach(summary::growth);
    result.failures().stream()
        .distinct()
        .forEach(failure -> summary.text.append("\nLeft out of ").append(failure).append('\n'));
    return summary.text.toString();
  }

  private void speeds(BenchmarkResult result) {
    text.append(
        format(
            "Servers on core %s, generator on %s. Medians of %d alternating rounds, with the range of the ratios.\n\n",
            result.cores().servers(), result.cores().generator(), result.rounds()));
    TextTable table = heading("per second, and times " + names.get(0));
    for (BenchmarkResult.WorkloadResult race : result.races()) {
      BenchmarkResult.Throughput baseline = race.speeds().get(names.get(0));
      row(
          table,
          race.summary(),
          race.speeds(),
          speed -> speed.equals(baseline) ? rate(speed) : rate(speed) + ratio(speed.ratio()));
    }
    text.append(table);
    if (result.races().stream()
        .flatMap(race -> race.speeds().values().stream())
        .anyMatch(BenchmarkResult.Throughput::generatorSaturated)) {
      text.append(SATURATED + " The generator used all its core, so the server may be faster.\n");
    }
  }

  private void growth(BenchmarkResult.DatasetResult filling) {
    TextTable table = heading(format("growing to %,d %s", filling.keys(), filling.dataset()));
    Map<String, BenchmarkResult.FillStats> growths = filling.growths();
    row(
        table,
        "resident bytes per added key",
        growths,
        each -> format("%,.1f", each.bytesPerAddedKey().median()));
    row(
        table,
        "whole process, per key",
        growths,
        each -> format("%,.1f", each.bytesPerKey().median()));
    row(table, "p99.9 round trip", growths, each -> TextTable.micros(each.p999Micros().median()));
    row(table, "worst round trip", growths, each -> TextTable.micros(each.worstMicros().median()));
    row(
        table,
        "launch to first reply",
        growths,
        each -> TextTable.micros(1000 * each.startMillis().median()));
    text.append('\n').append(table);
  }

  private TextTable heading(String corner) {
    return new TextTable(1).row(corner, names.stream());
  }

  private <T> void row(
      TextTable table, String label, Map<String, T> figures, Function<T, String> cell) {
    Stream<String> cells =
        names.stream().map(name -> Optional.ofNullable(figures.get(name)).map(cell).orElse("-"));
    table.row(label, cells);
  }

  private static String rate(BenchmarkResult.Throughput speed) {
    double thousands = speed.perSecond().median() / 1000;
    return (speed.generatorSaturated() ? SATURATED : "")
        + format(thousands < 100 ? "%.1fk" : "%,.0fk", thousands);
  }

  private static String ratio(MedianRange ratio) {
    return format(" %5.2f (%.2f-%.2f)", ratio.median(), ratio.min(), ratio.max());
  }
}
