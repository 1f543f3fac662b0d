package io.roostkv.loadgen.cli;

import io.roostkv.loadgen.drive.ControlConnection;
import io.roostkv.loadgen.drive.LoadProfile;
import io.roostkv.loadgen.drive.Measurement;
import io.roostkv.loadgen.drive.Run;
import io.roostkv.loadgen.report.HtmlReport;
import io.roostkv.loadgen.report.Json;
import io.roostkv.loadgen.report.RunResult;
import io.roostkv.loadgen.report.RunSummary;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Callable;
import picocli.CommandLine;
import picocli.CommandLine.Mixin;

/** The base of the subcommands that put load on a server: it connects, and reports the result. */
@SuppressWarnings("NullAway.Init") // Picocli sets the spec.
abstract class LoadCommand implements Callable<Integer> {
  @CommandLine.Spec CommandLine.Model.CommandSpec spec;
  @Mixin final MixOptions mix = new MixOptions();
  @Mixin final LoadOptions load = new LoadOptions();
  @Mixin private final TargetOptions target = new TargetOptions();
  @Mixin private final OutputOptions outputs = new OutputOptions();

  /**
   * What a subcommand ran and measured.
   *
   * @param failures reasons to fail other than bad replies, lost connections and missed thresholds
   */
  record Outcome(String stream, String remark, List<Measurement> phases, List<String> failures) {}

  abstract Outcome play(ControlConnection control, Run run);

  @Override
  public Integer call() {
    CommandLine line = spec.commandLine();
    LoadProfile profile = load.profile();
    outputs.check();
    RunResult result;
    try (var server = target.open();
        var control = new ControlConnection(server.endpoint());
        var progress = new Progress(line.getErr());
        var run = new Run(control, profile, progress::show)) {
      Outcome outcome = play(control, run);
      var failures = new ArrayList<>(run.errors().summary().stream().toList());
      failures.addAll(outcome.failures);
      outcome.phases.forEach(phase -> failures.addAll(load.missedThresholds(phase)));
      result =
          new RunResult(
              outcome.stream,
              outcome.remark,
              server.name(),
              mix.seed(),
              profile,
              load.rate(),
              run.setupRequests(),
              run.errors(),
              failures,
              outcome.phases,
              run.samples());
    }
    line.getOut().print(RunSummary.of(result));
    line.getOut().flush();
    outputs.write(Json.of(result), () -> HtmlReport.of(result));
    return result.failures().isEmpty()
        ? 0
        : LoadgenMain.printError(line, LoadgenMain.FAILED, String.join("; ", result.failures()));
  }
}
