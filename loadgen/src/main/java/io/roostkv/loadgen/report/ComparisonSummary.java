package io.roostkv.loadgen.report;

import static io.roostkv.common.TextTable.format;

import io.roostkv.common.TextTable;
import io.roostkv.loadgen.compare.Cell;
import io.roostkv.loadgen.compare.Comparison;
import io.roostkv.loadgen.compare.Recommendation;
import io.roostkv.loadgen.compare.ShardBalance;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.StringJoiner;
import java.util.function.Function;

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
      List<Cell> ofHash = cells.stream().filter(cell -> cell.hash().equals(first.hash())).toList();
      text.append(
          rows(ofHash.stream().filter(cell -> cell.stream().equals(first.stream())).toList()));
      text.append("\nProbes as a multiple of theory, on each family's worst table\n")
          .append(grid(cells, Cell::hash));
      text.append("\nThe same for each table, under ").append(first.hash()).append('\n');
      text.append(grid(ofHash, Cell::table));
    }
    text.append(
        format(
            "%nFullest minus emptiest of 1,024 shards with %,d keys, by choices: ",
            comparison.balance().get(0).keys()));
    var spreads = new StringJoiner(", ", "", "\n\n");
    for (ShardBalance each : comparison.balance()) {
      String slack = each.slack() == 0 ? "" : " and slack " + each.slack();
      spreads.add(each.spread() + " with " + each.choices() + slack);
    }
    text.append(spreads);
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
    var worst = new LinkedHashMap<String, Map<String, Double>>();
    for (Cell cell : cells) {
      worst
          .computeIfAbsent(rowOf.apply(cell), row -> new LinkedHashMap<>())
          .merge(cell.stream(), cell.ratioToTheory(), Math::max);
    }
    var table = new TextTable(1).row("", cells.stream().map(Cell::stream).distinct());
    Function<Double, String> text = ratio -> ratio.isInfinite() ? CUT_OFF : format("%.1f", ratio);
    worst.forEach((name, ratios) -> table.row(name, ratios.values().stream().map(text)));
    return table;
  }
}
