package io.roostkv.loadgen.report;

import static io.roostkv.common.TextTable.format;
import static io.roostkv.common.TextTable.micros;
import static java.util.Objects.requireNonNull;

import io.roostkv.common.TextTable;
import io.roostkv.loadgen.drive.Measurement;
import io.roostkv.loadgen.drive.ProbeStats;
import java.util.List;
import java.util.function.Function;

/** A run as its conclusion and a short table, with a column for each measured phase. */
public final class RunSummary {
  private final List<Measurement> phases;
  private final TextTable table = new TextTable(1);

  private RunSummary(List<Measurement> phases) {
    this.phases = phases;
  }

  public static String of(RunResult result) {
    var text = new StringBuilder(RunConclusion.of(result).conclusion()).append("\n\n");
    text.append(result.stream());
    text.append(result.remark().isEmpty() ? "" : " (" + result.remark() + ")");
    text.append(
        format(
            " on %s, %d connections, %d deep%n",
            result.target(), result.shape().connections(), result.shape().depth()));
    if (result.requests() > 0) {
      var summary = new RunSummary(result.phases());
      summary.fill(result.isScenario());
      text.append(summary.table);
    }
    if (result.phases().stream().anyMatch(Measurement::generatorSaturated)) {
      text.append("The generator was saturated, so the server may be faster than this.\n");
    }
    long unsent = result.phases().stream().mapToLong(Measurement::unsent).sum();
    if (unsent > 0) {
      text.append(
          format("%,d requests were due but had not been sent when time ran out.%n", unsent));
    }
    long rekeys = result.rekeys();
    if (rekeys > 0) {
      text.append(format("The flood guard rekeyed %,d segments, set-up included.%n", rekeys));
    }
    result.notes().forEach(note -> text.append(note).append('\n'));
    return text.toString();
  }

  private void fill(boolean namesPhases) {
    if (namesPhases) {
      row("", Measurement::name);
    }
    row("requests", phase -> format("%,d", phase.requests()));
    row("per second", phase -> format("%,.0f", phase.throughput()));
    row("latency p50", phase -> micros(phase.latencyMicros().p50()));
    row("latency p99", phase -> micros(phase.latencyMicros().p99()));
    row("latency p99.9", phase -> micros(phase.latencyMicros().p999()));
    row("latency max", phase -> micros(phase.latencyMicros().max()));
    row("GET misses", phase -> format("%,d", phase.misses()));
    if (phases.stream().anyMatch(phase -> phase.misses() > 0)) {
      row("miss ratio", phase -> TextTable.percent(phase.missRatio()));
    }
    if (phases.stream().allMatch(phase -> phase.probes() != null)) {
      probeRow("table, hash", probes -> probes.table() + ", " + probes.hash());
      probeRow("probes per hit", probes -> lookups(probes.hit()));
      probeRow("probes per miss", probes -> lookups(probes.miss()));
    }
    row("generator's CPU", phase -> format("%.0f%%", 100 * phase.generatorCpuShare()));
  }

  private static String lookups(ProbeStats.Lookups lookups) {
    Double expected = lookups.expected();
    return lookups.lookups() == 0
        ? "-"
        : format("%.2f", lookups.mean())
            + (expected == null
                ? ""
                : format(" (theory %s%.2f)", lookups.bound() ? "<=" : "", expected));
  }

  private void probeRow(String label, Function<ProbeStats, String> cell) {
    row(label, phase -> cell.apply(requireNonNull(phase.probes())));
  }

  private void row(String label, Function<Measurement, String> cell) {
    table.row(label, phases.stream().map(cell));
  }
}
