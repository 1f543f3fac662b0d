package io.roostkv.cluster.cli;

import static io.roostkv.cluster.topology.RefusedException.refuseIf;

import io.roostkv.cluster.importer.Cutover;
import io.roostkv.cluster.importer.LiveImport;
import io.roostkv.cluster.transfer.Text;
import io.roostkv.cluster.transfer.Waits;
import java.io.IOException;
import java.io.PrintWriter;
import java.time.Duration;

/** Shows a running import to the operator, and ends it on their command. */
final class ImportConsole {
  private static final Duration SUPERVISION_PERIOD = Duration.ofMillis(500);
  private static final Duration REPORT_PERIOD = Duration.ofSeconds(5);

  private final LiveImport running;
  private final CutoverSignal signal;
  private final PrintWriter out;
  private String lastReport = "";
  private long lastReportNanos = System.nanoTime();
  private boolean hasCaughtUp;

  ImportConsole(LiveImport running, CutoverSignal signal, PrintWriter out) {
    this.running = running;
    this.signal = signal;
    this.out = out;
  }

  /**
   * Returns once the cluster has been verified, and refuses otherwise.
   *
   * @param isAttended whether a person is there, who can stop a forgotten writer and try again
   */
  void run(int sampleSize, boolean isAttended) throws IOException {
    while (true) {
      while (!signal.await(SUPERVISION_PERIOD)) {
        show(running.supervise());
      }
      out.println("Cutting over.");
      Cutover.Verdict verdict = Cutover.run(running, sampleSize);
      if (verdict.stoodStill()) {
        verdict.differences().forEach(difference -> out.println("Mismatch: " + difference + "."));
        refuseIf(!verdict.differences().isEmpty(), "the cluster differs from the source");
        out.println(verdict.summary());
        return;
      }
      refuseIf(!isAttended, "the source is still being written to");
      out.println(
          "The source is still being written to, so the import goes on. " + signal.instruction());
    }
  }

  private void show(LiveImport.Progress progress) {
    String report =
        (progress.waitingShards() > 0
                ? "Waiting for " + Text.ofCount(progress.waitingShards(), "shard")
                : "Lag: " + Text.ofCount(progress.lagBytes(), "byte"))
            + ". "
            + Text.ofCount(progress.copiedKeys(), "key")
            + " copied, and "
            + Text.ofCount(progress.changes(), "change")
            + " since.";
    boolean isNews = progress.isCaughtUp() && !hasCaughtUp;
    if (isNews
        || (!report.equals(lastReport)
            && Waits.since(lastReportNanos).compareTo(REPORT_PERIOD) > 0)) {
      out.println(report);
      lastReport = report;
      lastReportNanos = System.nanoTime();
    }
    if (isNews) {
      out.println("Caught up. " + signal.instruction());
    }
    hasCaughtUp = progress.isCaughtUp() || (hasCaughtUp && progress.waitingShards() == 0);
  }
}
