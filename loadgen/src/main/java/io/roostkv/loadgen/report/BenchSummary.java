package io.roostkv.loadgen.report;

import static io.roostkv.loadgen.report.TextTable.format;

import io.roostkv.loadgen.bench.Contender;
import io.roostkv.loadgen.bench.Spread;
import io.roostkv.loadgen.bench.Standings;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Function;
import java.util.stream.Stream;

/** A benchmark's standings as text. */
public final class BenchSummary {
  private static final String SATURATED = "*";

  private final List<String> names;
  private final StringBuilder text = new StringBuilder();

  private BenchSummary(Standings standings) {
    names = standings.contenders().stream().map(Contender::name).toList();
  }

  public static String of(Standings standings) {
    var summary = new BenchSummary(standings);
    summary.speeds(standings);
    standings.fillings().forEach(summary::growth);
    standings.failures().stream()
        .distinct()
        .forEach(failure -> summary.text.append("\nLeft out of ").append(failure).append('\n'));
    return summary.text.toString();
  }

  private void speeds(Standings standings) {
    text.append(
        format(
            "Servers on core %s, generator on %s. Medians of %d alternating rounds, with the range of the ratios.\n\n",
            standings.cores().servers(), standings.cores().generator(), standings.rounds()));
    TextTable table = heading("per second, and times " + names.get(0));
    for (Standings.Race race : standings.races()) {
      Standings.Speed baseline = race.speeds().get(names.get(0));
      row(
          table,
          race.summary(),
          race.speeds(),
          speed -> speed.equals(baseline) ? rate(speed) : rate(speed) + ratio(speed.ratio()));
    }
    text.append(table);
    if (standings.races().stream()
        .flatMap(race -> race.speeds().values().stream())
        .anyMatch(Standings.Speed::generatorSaturated)) {
      text.append(SATURATED + " The generator used all its core, so the server may be faster.\n");
    }
  }

  private void growth(Standings.Filling filling) {
    TextTable table = heading(format("growing to %,d %s", filling.keys(), filling.dataset()));
    Map<String, Standings.Growth> growths = filling.growths();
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
    return new TextTable(1).row(Stream.concat(Stream.of(corner), names.stream()).toList());
  }

  private <T> void row(
      TextTable table, String label, Map<String, T> figures, Function<T, String> cell) {
    Stream<String> cells =
        names.stream().map(name -> Optional.ofNullable(figures.get(name)).map(cell).orElse("-"));
    table.row(Stream.concat(Stream.of(label), cells).toList());
  }

  private static String rate(Standings.Speed speed) {
    double thousands = speed.perSecond().median() / 1000;
    return (speed.generatorSaturated() ? SATURATED : "")
        + format(thousands < 100 ? "%.1fk" : "%,.0fk", thousands);
  }

  private static String ratio(Spread ratio) {
    return format(" %5.2f (%.2f-%.2f)", ratio.median(), ratio.min(), ratio.max());
  }
}
