package io.roostkv.server.admin;

import io.roostkv.server.stats.LatencyMonitor.History;
import io.roostkv.server.stats.LatencyMonitor.Sample;
import java.util.List;
import java.util.Locale;
import java.util.LongSummaryStatistics;

/** The picture of LATENCY GRAPH: a column for each spike, with its age written downwards below. */
final class LatencyGraph {
  private static final int COLUMNS = 80;
  private static final int ROWS = 4;

  // A column's top, by how far it reaches into its row.
  private static final String TOPS = "_o#";

  private LatencyGraph() {}

  static String of(String event, History history, long nowSeconds) {
    List<Sample> samples = history.samples();
    LongSummaryStatistics range = samples.stream().mapToLong(Sample::millis).summaryStatistics();
    var text = new StringBuilder();
    text.append(
        String.format(
            Locale.ROOT,
            "%s - high %d ms, low %d ms (all time high %d ms)\n",
            event,
            range.getMax(),
            range.getMin(),
            history.maxMillis()));
    text.append("-".repeat(COLUMNS)).append('\n');
    for (int first = 0; first < samples.size(); first += COLUMNS) {
      List<String> columns =
          samples.stream()
              .skip(first)
              .limit(COLUMNS)
              .map(
                  sample ->
                      bar(sample.millis(), range) + " " + age(nowSeconds - sample.timeSeconds()))
              .toList();
      text.append(first == 0 ? "" : "\n");
      appendSideBySide(text, columns);
    }
    return text.toString();
  }

  /** A column from the top down. */
  private static String bar(long millis, LongSummaryStatistics range) {
    int steps = ROWS * TOPS.length();
    long span = Math.max(1, range.getMax() - range.getMin());
    int height = (int) Math.min(steps - 1, (millis - range.getMin()) * steps / span);
    int fullRows = height / TOPS.length();
    return " ".repeat(ROWS - 1 - fullRows)
        + TOPS.charAt(height % TOPS.length())
        + "|".repeat(fullRows);
  }

  private static String age(long seconds) {
    if (seconds < 60) {
      return Math.max(0, seconds) + "s";
    } else if (seconds < 3600) {
      return seconds / 60 + "m";
    }
    return seconds < 86_400 ? seconds / 3600 + "h" : seconds / 86_400 + "d";
  }

  private static void appendSideBySide(StringBuilder text, List<String> columns) {
    int rows = columns.stream().mapToInt(String::length).max().orElse(0);
    for (int row = 0; row < rows; row++) {
      for (String column : columns) {
        text.append(row < column.length() ? column.charAt(row) : ' ');
      }
      text.append('\n');
    }
  }
}
