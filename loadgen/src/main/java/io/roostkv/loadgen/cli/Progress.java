package io.roostkv.loadgen.cli;

import io.roostkv.loadgen.drive.Moment;
import io.roostkv.loadgen.report.TextTable;
import java.io.PrintWriter;

/** One line that is redrawn on a terminal, or else a plain line every few seconds. */
final class Progress implements AutoCloseable {
  private static final long PLAIN_PAUSE_NANOS = 2_000_000_000;
  private static final String ERASE = "\r\033[K";

  private final PrintWriter out;
  private final boolean live = System.getProperty("roost.terminals", "").contains("2");
  private long lastNanos = System.nanoTime();

  Progress(PrintWriter out) {
    this.out = out;
  }

  void show(Moment moment) {
    Double probes = moment.probes();
    show(
        TextTable.format(
                "%5.1f s  %-9s %,10.0f/s  p99 %8s",
                moment.seconds(),
                moment.phase(),
                moment.throughput(),
                TextTable.micros(moment.p99Micros()))
            + (probes == null ? "" : TextTable.format("  %.2f probes", probes))
            + (moment.rekeys() == 0 ? "" : "  " + moment.rekeys() + " rekeyed"));
  }

  void show(String line) {
    if (live) {
      out.print(ERASE + line);
    } else if (System.nanoTime() - lastNanos > PLAIN_PAUSE_NANOS) {
      lastNanos = System.nanoTime();
      out.println(line);
    }
    out.flush();
  }

  @Override
  public void close() {
    out.print(live ? ERASE : "");
    out.flush();
  }
}
