package io.roostkv.loadgen.cli;

import io.roostkv.common.TextTable;
import io.roostkv.loadgen.drive.IntervalSample;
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

  void show(IntervalSample sample) {
    Double probes = sample.probes();
    Double missRatio = sample.missRatio();
    show(
        TextTable.format(
                "%5.1f s  %-9s %,10.0f/s  p99 %8s",
                sample.seconds(),
                sample.phase(),
                sample.throughput(),
                TextTable.micros(sample.p99Micros()))
            + (missRatio == null || missRatio == 0
                ? ""
                : TextTable.format("  %.1f%% misses", 100 * missRatio))
            + (probes == null ? "" : TextTable.format("  %.2f probes", probes))
            + (sample.rekeys() == 0 ? "" : "  " + sample.rekeys() + " rekeyed"));
  }

  synchronized void show(String line) {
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
    erase();
  }

  void erase() {
    out.print(live ? ERASE : "");
    out.flush();
  }
}
