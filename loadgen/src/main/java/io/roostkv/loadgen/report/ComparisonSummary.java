package io.roostkv.loadgen.report;

import static io.roostkv.common.TextTable.format;

import io.roostkv.common.TextTable;
import io.roostkv.loadgen.compare.Cell;
import io.roostkv.loadgen.compare.Comparison;
import io.roostkv.loadgen.compare.LoadPoint;
import io.roostkv.loadgen.compare.Recommendation;
import io.roostkv.loadgen.compare.ShardBalance;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.StringJoiner;
import java.util.function.BinaryOperator;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** A comparison as text. A large comparison is only summarized; the HTML report has every cell. */
public final class ComparisonSummary {
  private static final int MOST_ROWS = 150;
  private static final int MOST_NAMED_TIES = 3;
  private static final Set<Double> SHOWN_LOADS = Set.of(0.5, 0.9, 0.99, 0.999);
  private static final Comparator<Cell> BY_HARM =
      Comparator.comparing((Cell cell) -> cell.failure() != null)
          .thenComparing(cell -> !Double.isNaN(cell.ratioToTheory()))
          .thenComparingDouble(Cell::ratioToTheory);

  private ComparisonSummary() {}

  public static String of(Comparison comparison) {
    List<Cell> cells = comparison.cells();
    var text = new StringBuilder(comparison.conclusion()).append("\n\n");
    comparison.faults().forEach(fault -> text.append(fault.sentence()).append('\n'));
    comparison.advice().forEach(advice -> text.append(line(advice)));
    text.append(
        format(
            "keys: %,d, shards: %d, flood guard off, seeds: %d, of which the worst counts%n%n",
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
    text.append('\n');
    comparison.notes().forEach(note -> text.append(note).append('\n'));
    if (!comparison.probesByLoad().isEmpty()) {
      text.append("\nProbes and displacements by load. ").append(comparison.loadNote());
      text.append('\n').append(byLoad(comparison.probesByLoad()));
    }
    text.append(
        format(
            "%nFullest minus emptiest of 1,024 shards with %,d keys, by choices: ",
            comparison.balance().get(0).keys()));
    var spreads = new StringJoiner(", ", "", "\n");
    for (ShardBalance each : comparison.balance()) {
      String slack = each.slack() == 0 ? "" : " and slack " + each.slack();
      spreads.add(each.spread() + " with " + each.choices() + slack);
    }
    return text.append(spreads).toString();
  }

  private static String line(Recommendation advice) {
    List<String> ties = advice.tiedWith();
    String tied =
        ties.size() > MOST_NAMED_TIES ? ties.size() + " other pairs" : String.join(", ", ties);
    return format(
        "%s: %s (%.0f ns, %.1f bytes per key%s)%n",
        advice.purpose(),
        advice.flags(),
        advice.nanosPerLookup(),
        advice.bytesPerKey(),
        ties.isEmpty() ? "" : "; tied for speed: " + tied);
  }

  private static TextTable byLoad(Map<String, List<LoadPoint>> curves) {
    var table =
        new TextTable(2)
            .row(
                "table",
                "load",
                "hit",
                "theory",
                "miss",
                "theory",
                "insert",
                "theory",
                "displaced",
                "theory");
    curves.forEach(
        (name, points) -> {
          for (LoadPoint point : points) {
            if (SHOWN_LOADS.contains(point.load())) {
              table.row(
                  name,
                  "" + point.load(),
                  figure(point.hit(), false),
                  figure(point.hitTheory(), point.bound()),
                  figure(point.miss(), false),
                  figure(point.missTheory(), point.bound()),
                  figure(point.insert(), false),
                  figure(point.insertTheory(), point.insertBound()),
                  figure(point.displacements(), false),
                  figure(point.displacementsTheory(), point.insertBound()));
            }
          }
        });
    return table;
  }

  private static String figure(@Nullable Double value, boolean bound) {
    return value == null
        ? "-"
        : format(value < 100 ? "%s%.2f" : "%s%,.0f", bound && value > 0 ? "<=" : "", value);
  }

  /** A cell's multiple of theory, or why it has none. */
  private static String verdict(Cell cell) {
    if (cell.figures() == null) {
      return cell.failure() == null ? "cut off" : "failed";
    }
    return Double.isNaN(cell.ratioToTheory()) ? "no theory" : format("%.1f", cell.ratioToTheory());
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
        row.add(verdict(cell));
      } else {
        for (Cell.Probes probes : List.of(figures.hit(), figures.miss())) {
          row.addAll(
              List.of(
                  format("%.2f", probes.mean()),
                  figure(probes.theory(), probes.bound()),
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
    var worst = new LinkedHashMap<String, Map<String, Cell>>();
    for (Cell cell : cells) {
      worst
          .computeIfAbsent(rowOf.apply(cell), row -> new LinkedHashMap<>())
          .merge(cell.stream(), cell, BinaryOperator.maxBy(BY_HARM));
    }
    var table = new TextTable(1).row("", cells.stream().map(Cell::stream).distinct());
    worst.forEach(
        (name, row) -> table.row(name, row.values().stream().map(ComparisonSummary::verdict)));
    return table;
  }
}
