package io.roostkv.loadgen.cli;

import io.roostkv.loadgen.drive.ControlConnection;
import io.roostkv.loadgen.drive.LoadProfile;
import io.roostkv.loadgen.drive.Measurement;
import io.roostkv.loadgen.drive.Run;
import io.roostkv.loadgen.report.Csv;
import io.roostkv.loadgen.report.HtmlReport;
import io.roostkv.loadgen.report.Json;
import io.roostkv.loadgen.report.RunResult;
import io.roostkv.loadgen.report.RunSummary;
import io.roostkv.loadgen.trace.Skipped;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.OptionalInt;
import java.util.concurrent.Callable;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

/** The base of the subcommands that put load on a server: it connects, and reports the result. */
@SuppressWarnings("NullAway.Init") // Picocli sets the spec.
abstract class LoadCommand implements Callable<Integer> {
  @CommandLine.Spec CommandLine.Model.CommandSpec spec;
  @Mixin final MixOptions mix = new MixOptions();
  @Mixin final LoadOptions load = new LoadOptions();
  @Mixin private final TargetOptions target = new TargetOptions();
  @Mixin private final OutputOptions outputs = new OutputOptions();

  @Option(
      names = "--csv",
      paramLabel = "FILE",
      description = "Writes a row of figures for each measured phase.")
  private @Nullable Path csv;

  @Option(
      names = "--hdr",
      paramLabel = "FILE",
      description =
          "Writes the latencies as an HdrHistogram percentile distribution, in milliseconds.")
  private @Nullable Path hdr;

  /**
   * What a subcommand ran and measured.
   *
   * @param failures reasons to fail other than bad replies, lost connections and missed thresholds
   */
  record Outcome(
      String stream,
      String remark,
      List<Measurement> phases,
      List<String> phasesNotRun,
      List<String> failures,
      Skipped skipped) {
    Outcome(String stream, String remark, List<Measurement> phases, List<String> failures) {
      this(stream, remark, phases, List.of(), failures, new Skipped());
    }
  }

  /** What a subcommand does once the connections are open. */
  interface Plan {
    Outcome play(ControlConnection control, Run run);
  }

  /** Checks the options and opens any input, before a connection is made. */
  abstract Plan plan(LoadProfile profile);

  /** The file that is read, if any. */
  @Nullable Path input() {
    return null;
  }

  @Override
  @SuppressWarnings("try") // The handler only has to be open.
  public Integer call() {
    CommandLine line = spec.commandLine();
    LoadProfile profile = load.profile();
    Outputs<RunResult> results =
        outputs
            .<RunResult>open(line, RunSummary::of, Json::of, HtmlReport::of)
            .add(csv, Csv::of)
            .add(hdr, RunResult::percentileDistribution)
            .sparing(input());
    Plan plan = plan(profile);
    try (var server = target.open();
        var control = new ControlConnection(server.endpoint());
        var progress = new Progress(line.getErr());
        var run = open(control, profile, progress);
        var interrupts = new InterruptHandler(run::stop)) {
      RunResult result = resultOf(plan.play(control, run), run, nameOf(server, control), profile);
      progress.erase();
      results.write(result);
      return result.failures().isEmpty()
          ? 0
          : LoadgenMain.printError(line, LoadgenMain.FAILED, String.join("; ", result.failures()));
    }
  }

  private static String nameOf(TargetOptions.Target server, ControlConnection control) {
    OptionalInt primaries = control.clusterSize();
    return primaries.isEmpty()
        ? server.name()
        : "each of the " + primaries.getAsInt() + " primaries of the cluster at " + server.name();
  }

  private static Run open(ControlConnection control, LoadProfile profile, Progress progress) {
    if (profile.protocol() == 3) {
      control.requireResp3();
    }
    return new Run(control, profile, progress::show);
  }

  private RunResult resultOf(Outcome outcome, Run run, String server, LoadProfile profile) {
    var failures = new ArrayList<String>();
    var notes = new ArrayList<>(outcome.skipped.summary().stream().toList());
    run.errors()
        .summary()
        .ifPresent(
            load.allowsErrors() && run.errors().hasOnlyErrorReplies() ? notes::add : failures::add);
    failures.addAll(outcome.failures);
    outcome.phases.forEach(phase -> failures.addAll(load.missedThresholds(phase)));
    return new RunResult(
        outcome.stream,
        outcome.remark,
        server,
        mix.seed(),
        profile,
        load.rate(),
        run.setupRequests(),
        run.errors(),
        run.isStopped(),
        failures,
        notes,
        outcome.skipped.counts(),
        outcome.phases,
        outcome.phasesNotRun,
        run.samples(),
        run.latencies());
  }
}
