package io.roostkv.loadgen.cli;

import static java.util.Objects.requireNonNullElse;

import io.roostkv.client.RoostException;
import io.roostkv.loadgen.drive.ControlConnection;
import io.roostkv.loadgen.drive.LoadProfile;
import io.roostkv.loadgen.drive.Measurement;
import io.roostkv.loadgen.drive.Run;
import io.roostkv.loadgen.drive.Schedule;
import io.roostkv.loadgen.stream.CommandMix;
import io.roostkv.loadgen.stream.KeyStream;
import io.roostkv.loadgen.stream.Requests;
import io.roostkv.loadgen.stream.Store;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

/** Plays a generated stream. */
@Command(
    name = "run",
    description = "Plays a random or adversarial key stream, and checks every reply.")
final class RunCommand extends LoadCommand {
  private static final long DEFAULT_REQUESTS = 1_000_000;
  private static final long MOST_WARM_UP_REQUESTS = 500_000;
  private static final Duration LONGEST_WARM_UP = Duration.ofSeconds(2);

  @Mixin private final StreamChoice choice = new StreamChoice();

  @Option(
      names = "--requests",
      paramLabel = "N",
      description = "Requests to measure; a million unless --duration is given.")
  private @Nullable Long requests;

  @Option(
      names = "--duration",
      paramLabel = "TIME",
      description = "How long to measure, as in 30s.")
  private @Nullable Duration duration;

  @Option(
      names = "--warmup",
      paramLabel = "N",
      description =
          "Requests to send before measuring. By default a fifth as many, for at most 2 s.")
  private @Nullable Long warmUp;

  @CommandLine.ArgGroup(exclusive = false, multiplicity = "0..*")
  private List<CommandOption> commands = new ArrayList<>();

  @Option(names = "--clean-up", description = "Deletes every key under the prefix at the end.")
  private boolean cleanUp;

  @Override
  Plan plan(LoadProfile profile) {
    choice.kind();
    List<CommandMix.Template> templates = commands.stream().map(CommandOption::template).toList();
    if (!templates.isEmpty() && (profile.fillOnMiss() || profile.ttlMillis() != null)) {
      throw new IllegalArgumentException(
          "--fill-on-miss and --ttl are for GET and SET, and --command replaces those");
    }
    return (control, run) ->
        play(
            control,
            run,
            templates,
            /* startsEmpty= */ !templates.isEmpty() || profile.fillOnMiss());
  }

  private Outcome play(
      ControlConnection control,
      Run run,
      List<CommandMix.Template> templates,
      boolean startsEmpty) {
    long count =
        requests != null
            ? OptionValues.within("--requests", requests, 1, Long.MAX_VALUE)
            : duration != null ? Long.MAX_VALUE : DEFAULT_REQUESTS;
    Schedule warming =
        warmUp != null
            ? load.schedule(
                OptionValues.within("--warmup", warmUp, 0, Long.MAX_VALUE), Schedule.FOREVER)
            : load.schedule(Math.min(count / 5, MOST_WARM_UP_REQUESTS), LONGEST_WARM_UP);
    KeyStream stream =
        control
            .hashing()
            .map(
                roost ->
                    choice.create(
                        mix, roost.hash(), roost.routeHash(), roost.shards(), roost.choices()))
            .orElseGet(() -> choice.create(mix, "siphash", "siphash", 1, 1));
    Requests keys = stream.start(startsEmpty ? Store.sendingTo(dropped -> {}, run) : run);
    Requests source =
        templates.isEmpty() ? keys : new CommandMix(templates, keys, choice.keys(), mix.seed());
    run.warmUp(source, warming);
    Measurement measured =
        run.measure(
            "measured",
            source,
            load.schedule(count, requireNonNullElse(duration, Schedule.FOREVER)));
    return new Outcome(
        choice.kind().name(),
        stream.remark(),
        List.of(measured),
        cleanUp ? cleanUp(run) : List.of());
  }

  /**
   * Deletes the run's keys. A failure is returned instead of thrown, so that the measurements are
   * still reported.
   */
  private List<String> cleanUp(Run run) {
    try {
      run.deleteUnder(choice.prefix());
      return List.of();
    } catch (RoostException e) {
      return List.of("cannot clean up, which needs SCAN: " + e.getMessage());
    }
  }
}
