package io.roostkv.common;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.StringJoiner;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Rows in aligned columns: the first few to the left, and the figures to the right. */
public final class TextTable {
  private final int leftColumns;
  private final List<List<String>> rows = new ArrayList<>();

  public TextTable(int leftColumns) {
    this.leftColumns = leftColumns;
  }

  public static String format(String format, Object... arguments) {
    return String.format(Locale.ROOT, format, arguments);
  }

  public static String percent(@Nullable Double share) {
    return share == null ? "-" : format("%.1f%%", 100 * share);
  }

  /** A size as {@code maxmemory} takes it. */
  public static String size(long bytes) {
    return bytes % (1 << 30) == 0
        ? (bytes >> 30) + "gb"
        : bytes % (1 << 20) == 0
            ? (bytes >> 20) + "mb"
            : bytes % (1 << 10) == 0 ? (bytes >> 10) + "kb" : "" + bytes;
  }

  public static String micros(double micros) {
    return micros < 1000
        ? format("%.0f us", micros)
        : micros < 1e6 ? format("%.1f ms", micros / 1e3) : format("%.1f s", micros / 1e6);
  }

  public TextTable row(List<String> cells) {
    rows.add(cells);
    return this;
  }

  public TextTable row(String... cells) {
    return row(List.of(cells));
  }

  public TextTable row(String label, Stream<String> cells) {
    return row(Stream.concat(Stream.of(label), cells).toList());
  }

  @Override
  public String toString() {
    var widths = new HashMap<Integer, Integer>();
    for (List<String> row : rows) {
      for (int i = 0; i < row.size(); i++) {
        widths.merge(i, Math.max(1, row.get(i).length()), Math::max);
      }
    }
    var text = new StringBuilder();
    for (List<String> row : rows) {
      var line = new StringJoiner("  ");
      for (int i = 0; i < row.size(); i++) {
        line.add(format("%" + (i < leftColumns ? "-" : "") + widths.get(i) + "s", row.get(i)));
      }
      text.append(line.toString().stripTrailing()).append('\n');
    }
    return text.toString();
  }
}
