package io.roostkv.loadgen.cli;

import io.roostkv.common.Quoting;
import io.roostkv.loadgen.drive.LoadProfile;
import io.roostkv.loadgen.drive.Schedule;
import io.roostkv.loadgen.stream.Op;
import io.roostkv.loadgen.trace.KeyAccess;
import io.roostkv.loadgen.trace.KeyRequests;
import io.roostkv.loadgen.trace.Replay;
import io.roostkv.loadgen.trace.ReplayOptions;
import io.roostkv.loadgen.trace.TimedRequest;
import io.roostkv.loadgen.trace.Trace;
import io.roostkv.loadgen.trace.VerbatimRequests;
import java.io.PrintWriter;
import java.nio.file.Path;
import java.util.List;
import java.util.Objects;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Help.Visibility;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** Replays a file of keys or commands against a server. */
@Command(
    name = "replay",
    description =
        "Plays a file's keys or commands. It overwrites and deletes those keys on the server.")
final class ReplayCommand extends LoadCommand {
  @Parameters(
      paramLabel = "FILE",
      showDefaultValue = Visibility.NEVER,
      description = FileOptions.DESCRIPTION)
  private Path file = Path.of("-");

  @Mixin private final FileOptions reading = new FileOptions();

  @Option(
      names = "--verbatim",
      description = "Sends a capture's own commands, except those that administer, flush or block.")
  private boolean verbatim;

  @Option(
      names = "--speed",
      paramLabel = "N",
      description = "Keeps the recorded timing, N times as fast.")
  private @Nullable Double speed;

  @Option(
      names = "--prefix",
      paramLabel = "TEXT",
      showDefaultValue = Visibility.NEVER,
      description = "Is put before every key.")
  private String prefix = "";

  @Option(
      names = "--dry-run",
      description = "Prints the requests as they are read, and sends nothing.")
  private boolean dryRun;

  @Override
  public Integer call() {
    if (!dryRun) {
      return super.call();
    }
    PrintWriter out = spec.commandLine().getOut();
    try (Trace trace = reading.open(file)) {
      Stream<String> lines =
          verbatim
              ? Stream.generate(new VerbatimRequests(trace, options())::next)
                  .takeWhile(Objects::nonNull)
                  .flatMap(ReplayCommand::describe)
              : Stream.generate(trace::next).takeWhile(Objects::nonNull).map(this::describe);
      lines.takeWhile(line -> !out.checkError()).forEach(out::println);
      String skipped = trace.skipped().summary().map(" "::concat).orElse("");
      spec.commandLine().getErr().println("Read in the format " + trace.format() + "." + skipped);
    }
    return 0;
  }

  @Override
  Plan plan(LoadProfile profile) {
    if (verbatim && (profile.fillOnMiss() || profile.ttlMillis() != null)) {
      throw new IllegalArgumentException(
          "--verbatim sends commands as they are, so --fill-on-miss and --ttl do not apply");
    } else if (speed != null && load.rate() != null) {
      throw new IllegalArgumentException("give either --speed or --rate");
    }
    ReplayOptions options = options();
    Trace trace = reading.open(file);
    TimedRequest.Source source =
        verbatim
            ? new VerbatimRequests(trace, options)
            : new KeyRequests(trace, options, profile.fillOnMiss());
    Schedule schedule =
        speed != null ? Schedule.RECORDED : load.schedule(Long.MAX_VALUE, Schedule.FOREVER);
    return (control, run) ->
        new Outcome(
            "replay of " + file,
            "format " + trace.format(),
            List.of(run.measure("measured", new Replay(source, speed), schedule)),
            /* phasesNotRun= */ List.of(),
            /* failures= */ List.of(),
            trace.skipped());
  }

  @Override
  Path input() {
    return file;
  }

  private ReplayOptions options() {
    if (speed != null && !(speed >= 0.001 && speed <= 1e6)) {
      throw new IllegalArgumentException(
          "invalid --speed '" + speed + "': must be from 0.001 to 1000000");
    }
    OptionValues.within("length of --prefix", prefix.length(), 0, 1024);
    return new ReplayOptions(prefix, speed, mix.readShare(), mix.seed());
  }

  private String describe(KeyAccess access) {
    Op op = access.op();
    return database(access.database())
        + (op == null ? "" : op.command() + " ")
        + Quoting.quote(options().prefixed(access.key()))
        + (op == Op.SET_IF_ABSENT ? " NX" : op == Op.SET_IF_PRESENT ? " XX" : "")
        + (access.valueBytes() >= 0 ? " size=" + access.valueBytes() : "")
        + (access.ttlSeconds() > 0 ? " ttl=" + access.ttlSeconds() : "");
  }

  private static Stream<String> describe(TimedRequest timed) {
    return timed.request().commands().stream()
        .map(
            words ->
                words.stream()
                    .map(Quoting::quote)
                    .collect(Collectors.joining(" ", database(timed.request().database()), "")));
  }

  private static String database(int index) {
    return index > 0 ? "[" + index + "] " : "";
  }
}
