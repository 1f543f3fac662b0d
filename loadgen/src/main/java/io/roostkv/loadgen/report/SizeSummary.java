package io.roostkv.loadgen.report;

import io.roostkv.common.TextTable;
import io.roostkv.loadgen.size.MissRatioCurves;

/** Miss-ratio curves as a table, with the advice that follows from them. */
public final class SizeSummary {
  private SizeSummary() {}

  public static String of(MissRatioCurves curves) {
    var table = new TextTable(0).row("maxmemory", curves.missRatios().keySet().stream());
    for (int i = 0; i < curves.sizes().size(); i++) {
      int row = i;
      table.row(
          TextTable.size(curves.sizes().get(row)),
          curves.missRatios().values().stream().map(ratios -> TextTable.percent(ratios.get(row))));
    }
    var text =
        new StringBuilder(
                TextTable.format(
                    "Miss ratios of the %,d reads of %s%n", curves.reads(), curves.trace()))
            .append(table);
    text.append(
        TextTable.format(
            "With no limit, the keys take %,.1f MiB and %s of reads miss.%n",
            (double) curves.peakBytes() / (1 << 20), TextTable.percent(curves.leastMissRatio())));
    MissRatioCurves.Advice advice = curves.advice();
    text.append(
        curves.peakBytes() == 0
            ? "The trace stores nothing.\n"
            : advice == null
                ? "No size above comes within a point of that.\n"
                : TextTable.format(
                    "Within a point of that: --maxmemory %s --maxmemory-policy %s%n",
                    TextTable.size(advice.maxmemory()), advice.policy()));
    if (curves.sampledShare() < 1) {
      text.append(
          TextTable.format(
              "These are estimates from one key in %,.0f, which is %,d keys.%n",
              1 / curves.sampledShare(), curves.sampledKeys()));
    }
    curves.notes().forEach(note -> text.append(note).append('\n'));
    return text.toString();
  }
}
