package io.roostkv.loadgen.cli;

import io.roostkv.loadgen.drive.ControlConnection;
import io.roostkv.loadgen.drive.Measurement;
import io.roostkv.loadgen.drive.Run;
import io.roostkv.loadgen.drive.Schedule;
import io.roostkv.loadgen.stream.Op;
import io.roostkv.loadgen.trace.KeyAccess;
import io.roostkv.loadgen.trace.MonitorFormat;
import io.roostkv.loadgen.trace.Replay;
import io.roostkv.loadgen.trace.Trace;
import java.io.PrintWriter;
import java.nio.file.Path;
import java.util.List;
import picocli.CommandLine.Command;
import picocli.CommandLine.Help.Visibility;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** Replays a file of keys or commands against a server. */
@Command(
    name = "replay",
    description = "Plays a file's keys. It overwrites and deletes those keys on the server.")
final class ReplayCommand extends LoadCommand {
  @Parameters(
      paramLabel = "FILE",
      showDefaultValue = Visibility.NEVER,
      description =
          "A key per line, CSV, TSV or the output of redis-cli monitor; may be gzipped; - is standard input.")
  private Path file = Path.of("-");

  @Mixin private final FileOptions reading = new FileOptions();

  @Option(names = "--dry-run", description = "Prints the keys as they are read, and sends nothing.")
  private boolean dryRun;

  @Override
  public Integer call() {
    if (!dryRun) {
      return super.call();
    }
    PrintWriter out = spec.commandLine().getOut();
    try (Trace trace = reading.open(file)) {
      for (KeyAccess use; (use = trace.next()) != null && !out.checkError(); ) {
        Op op = use.op();
        out.println((op == null ? "" : op.command() + " ") + MonitorFormat.quote(use.key()));
      }
    }
    return 0;
  }

  @Override
  Outcome play(ControlConnection control, Run run) {
    Trace trace = reading.open(file);
    Measurement measured =
        run.measure(
            "measured",
            new Replay(trace, mix.readShare(), mix.seed()),
            load.schedule(Long.MAX_VALUE, Schedule.FOREVER));
    long skipped = trace.linesWithoutKeys();
    return new Outcome(
        "replay of " + file,
        skipped == 0 ? "" : skipped + " lines had no key to play",
        List.of(measured),
        List.of());
  }
}
