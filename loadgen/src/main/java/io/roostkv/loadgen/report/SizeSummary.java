package io.roostkv.loadgen.report;

import io.roostkv.common.TextTable;
import io.roostkv.loadgen.size.MissRatioCurves;

/** Miss-ratio curves as a table, under the advice that follows from them. */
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
        new StringBuilder(conclusion(curves))
            .append("\n\n")
            .append(
                TextTable.format(
                    "Miss ratios of the %,d reads of %s%n", curves.reads(), curves.trace()))
            .append(table);
    text.append(
        TextTable.format(
            "With no limit, the keys take %,.1f MiB and %s of reads miss.%n",
            (double) curves.peakBytes() / (1 << 20), TextTable.percent(curves.leastMissRatio())));
    if (curves.sampledShare() < 1) {
      text.append(
          TextTable.format(
              "These are estimates from one key in %,.0f, which is %,d keys.%n",
              1 / curves.sampledShare(), curves.sampledKeys()));
    }
    curves.notes().forEach(note -> text.append(note).append('\n'));
    return text.toString();
  }

  /** The sentence that the terminal, the page and the JSON all open with. */
  static String conclusion(MissRatioCurves curves) {
    String least = TextTable.percent(curves.leastMissRatio());
    MissRatioCurves.Advice advice = curves.advice();
    if (curves.peakBytes() == 0) {
      return "No size helps: the trace stores nothing.";
    } else if (curves.leastMissRatio() == 1) {
      return "No size helps: every read misses, even with no limit on memory.";
    } else if (advice != null) {
      return TextTable.format(
          "Use --maxmemory %s --maxmemory-policy %s: it misses %s of reads, within a point of the %s that miss with no limit.",
          TextTable.size(advice.maxmemory()),
          advice.policy(),
          TextTable.percent(advice.missRatio()),
          least);
    }
    int largest = curves.sizes().size() - 1;
    double best =
        curves.missRatios().entrySet().stream()
            .filter(curve -> !curve.getKey().equals(MissRatioCurves.EXACT_LRU))
            .mapToDouble(curve -> curve.getValue().get(largest))
            .min()
            .orElseThrow();
    return TextTable.format(
        "No size that was tried is enough: at the largest, %s, the best policy misses %s of reads, against %s with no limit.",
        TextTable.size(curves.sizes().get(largest)), TextTable.percent(best), least);
  }
}
