package io.roostkv.client.cli;

import io.roostkv.client.HashingStats;
import java.util.Locale;

/** Draws the probe lengths and shard balance from {@code INFO hashing} as text bar charts. */
final class StatsChart {
  private static final int BAR_WIDTH = 50;
  private static final int EXACT_PROBES = 16;

  private final StringBuilder text = new StringBuilder();

  private StatsChart() {}

  static String of(HashingStats stats) {
    var chart = new StatsChart();
    chart.line(
        "%s with %s at load %.2f; flood guard %s, %,d rekeys",
        stats.table(),
        stats.hash(),
        stats.loadFactor(),
        stats.floodGuard() ? "on" : "off",
        stats.rekeys());
    chart.histogram("Hits", stats.hits());
    chart.histogram("Misses", stats.misses());
    chart.line("%nKeys in %,d shards, with %d choices", stats.shards(), stats.choices());
    chart.bar("emptiest", stats.shardKeysMin(), stats.shardKeysMax());
    chart.bar("fullest", stats.shardKeysMax(), stats.shardKeysMax());
    return chart.text.toString().stripTrailing();
  }

  private void histogram(String title, HashingStats.Probes probes) {
    String theory =
        Double.isNaN(probes.expectedMean())
            ? ""
            : String.format(
                Locale.ROOT,
                "; theory gives %s%.2f",
                probes.expectedIsBound() ? "at most " : "",
                probes.expectedMean());
    line("%n%s by probes: mean %.2f%s", title, probes.mean(), theory);
    long most = probes.lengths().values().stream().reduce(0L, Math::max);
    probes
        .lengths()
        .forEach((length, count) -> bar((length > EXACT_PROBES ? "<=" : "") + length, count, most));
  }

  private void bar(String label, long value, long most) {
    line(
        "%9s |%-" + BAR_WIDTH + "s %,d",
        label,
        "#".repeat((int) Math.ceil((double) value * BAR_WIDTH / (double) Math.max(1, most))),
        value);
  }

  private void line(String format, Object... arguments) {
    text.append(String.format(Locale.ROOT, format, arguments)).append('\n');
  }
}
