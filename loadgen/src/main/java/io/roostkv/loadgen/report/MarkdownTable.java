package io.roostkv.loadgen.report;

import io.roostkv.common.TextTable;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** A Markdown table whose columns are aligned, so that it can also be read in a terminal. */
final class MarkdownTable {
  private static final int LEAST_WIDTH = 3;

  private final List<List<String>> rows = new ArrayList<>();

  /** The first column is aligned to the left, and the others to the right. */
  MarkdownTable(String corner, Stream<String> headings) {
    row(corner, headings);
  }

  void row(String label, Stream<String> cells) {
    rows.add(Stream.concat(Stream.of(label), cells).map(cell -> cell.replace("|", "\\|")).toList());
  }

  @Override
  public String toString() {
    int[] widths = new int[rows.get(0).size()];
    Arrays.setAll(
        widths,
        i -> rows.stream().mapToInt(row -> row.get(i).length()).reduce(LEAST_WIDTH, Math::max));
    var lines = new ArrayList<>(rows);
    lines.add(
        1,
        IntStream.range(0, widths.length)
            .mapToObj(i -> "-".repeat(widths[i] - 1) + (i == 0 ? "-" : ":"))
            .toList());
    var text = new StringBuilder();
    for (List<String> line : lines) {
      for (int i = 0; i < widths.length; i++) {
        text.append(TextTable.format("| %" + (i == 0 ? "-" : "") + widths[i] + "s ", line.get(i)));
      }
      text.append("|\n");
    }
    return text.toString();
  }
}
