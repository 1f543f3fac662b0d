package io.roostkv.loadgen.report;

import static io.roostkv.loadgen.report.TextTable.format;

import io.roostkv.loadgen.compare.Cell;
import io.roostkv.loadgen.compare.Comparison;
import io.roostkv.loadgen.compare.Recommendation;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** A comparison as text. A large comparison is only summarized; the HTML report has every cell. */
public final class ComparisonSummary {
  private static final int MOST_ROWS = 150;
  private static final String CUT_OFF = "cut off";

  private ComparisonSummary() {}

  public static String of(Comparison comparison) {
    List<Cell> cells = comparison.cells();
    var text =
        new StringBuilder(
            format(
                "%,d keys, %d shard(s), flood guard off, worst of %d seed(s)%n%n",
                comparison.keys(), comparison.shards(), comparison.seeds()));
    if (cells.size() <= MOST_ROWS) {
      text.append(rows(cells));
    } else {
      Cell first = cells.get(0);
      text.append(
          rows(
              cells.stream()
                  .filter(
                      cell ->
                          cell.stream().equals(first.stream()) && cell.hash().equals(first.hash()))
                  .toList()));
      text.append("\nProbes as a multiple of theory, on each family's worst table\n")
          .append(grid(cells, Cell::hash));
      text.append("\nThe same for each table, under ").append(first.hash()).append('\n');
      text.append(
          grid(
              cells.stream().filter(cell -> cell.hash().equals(first.hash())).toList(),
              Cell::table));
    }
    text.append(
        format(
            "%nFullest minus emptiest of 1,024 shards with %,d keys, by choices: ",
            comparison.balance().get(0).keys()));
    text.append(
        comparison.balance().stream()
            .map(
                each ->
                    each.spread()
                        + " with "
                        + each.choices()
                        + (each.slack() == 0 ? "" : " and slack " + each.slack()))
            .collect(Collectors.joining(", ", "", "\n\n")));
    for (Recommendation advice : comparison.advice()) {
      text.append(
          format(
              "%s: --table %s --hash %s (%.0f ns, %.1f bytes per key)%n",
              advice.purpose(),
              advice.table(),
              advice.hash(),
              advice.nanosPerLookup(),
              advice.bytesPerKey()));
    }
    return text.append(
            comparison.advice().isEmpty() ? "No pair stayed near theory on every stream.\n" : "")
        .toString();
  }

  private static TextTable rows(List<Cell> cells) {
    var table =
        new TextTable(3)
            .row(
                "stream",
                "table",
                "hash",
                "hit",
                "theory",
                "p99",
                "max",
                "miss",
                "theory",
                "p99",
                "max",
                "ns",
                "B/key",
                "rebuilds");
    for (Cell cell : cells) {
      var row = new ArrayList<>(List.of(cell.stream(), cell.table(), cell.hash()));
      Cell.Figures figures = cell.figures();
      if (figures == null) {
        row.add(CUT_OFF);
      } else {
        for (Cell.Probes probes : List.of(figures.hit(), figures.miss())) {
          Double theory = probes.theory();
          row.addAll(
              List.of(
                  format("%.2f", probes.mean()),
                  theory == null ? "-" : format("%s%.2f", probes.bound() ? "<=" : "", theory),
                  "" + probes.p99(),
                  "" + probes.max()));
        }
        row.addAll(
            List.of(
                format("%.0f", figures.nanosPerLookup()),
                format("%.1f", figures.bytesPerKey()),
                "" + figures.rebuilds()));
      }
      table.row(row);
    }
    return table;
  }

  private static TextTable grid(List<Cell> cells, Function<Cell, String> rowOf) {
    var table =
        new TextTable(1)
            .row(
                Stream.concat(Stream.of(""), cells.stream().map(Cell::stream).distinct()).toList());
    var worst = new LinkedHashMap<String, Map<String, Double>>();
    cells.forEach(
        cell ->
            worst
                .computeIfAbsent(rowOf.apply(cell), row -> new LinkedHashMap<>())
                .merge(cell.stream(), cell.ratioToTheory(), Math::max));
    worst.forEach(
        (name, ratios) ->
            table.row(
                Stream.concat(
                        Stream.of(name),
                        ratios.values().stream()
                            .map(
                                ratioToTheory ->
                                    ratioToTheory.isInfinite()
                                        ? CUT_OFF
                                        : format("%.1f", ratioToTheory)))
                    .toList()));
    return table;
  }
}
