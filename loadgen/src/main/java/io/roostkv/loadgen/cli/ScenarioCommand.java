package io.roostkv.loadgen.cli;

import static java.util.Objects.requireNonNullElse;

import io.roostkv.client.HashingStats;
import io.roostkv.hashing.family.HashFamilies;
import io.roostkv.loadgen.drive.ControlConnection;
import io.roostkv.loadgen.drive.LoadProfile;
import io.roostkv.loadgen.drive.Measurement;
import io.roostkv.loadgen.drive.ProbeStats;
import io.roostkv.loadgen.drive.Run;
import io.roostkv.loadgen.drive.RunFailure;
import io.roostkv.loadgen.drive.Schedule;
import io.roostkv.loadgen.stream.KeyStream;
import io.roostkv.loadgen.stream.Requests;
import io.roostkv.loadgen.stream.StreamOptions;
import io.roostkv.loadgen.stream.Streams;
import io.roostkv.loadgen.trace.Skipped;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

/** Demonstrates a hash-flooding attack, first with the flood guard off and then with it on. */
@Command(
    name = "scenario",
    description =
        "Floods a Roost without its guard, then with it. It switches the server to a weak hash meanwhile, so do not aim it at one in use.")
final class ScenarioCommand extends LoadCommand {
  private static final String PREFIX = "scenario:";
  private static final List<String> PHASES =
      List.of("ordinary", "weak hash", "flood", "guard on", "healed");
  private static final double RECOVERED_MULTIPLE = 1.5;

  @Option(
      names = "--keys",
      paramLabel = "N",
      description = "Colliding keys. There are a fifth as many ordinary ones.")
  private int keys = 500_000;

  @Option(
      names = "--duration",
      paramLabel = "TIME",
      defaultValue = "45s",
      description = "The time for all measured phases.")
  private Duration duration = Duration.ZERO;

  @Override
  Plan plan(LoadProfile profile) {
    OptionValues.within("--keys", keys, 5, StreamChoice.MOST_KEYS);
    return this::play;
  }

  private Outcome play(ControlConnection control, Run run) {
    if (control.clusterSize().isPresent()) {
      throw new IllegalArgumentException(
          "scenario reconfigures and floods one server, but "
              + control.endpoint()
              + " is part of a cluster");
    }
    HashingStats before =
        control.hashing().orElseThrow(() -> new RunFailure(control.endpoint() + " is not a Roost"));

    List<Measurement> phases;
    try {
      phases = phases(control, run);
    } finally {
      configure(control, before.hash(), before.floodGuard());
    }
    run.deleteUnder(PREFIX);
    boolean recovered = run.isStopped() || isNearTheory(phases.get(PHASES.size() - 1).probes());
    return new Outcome(
        "flood scenario",
        "",
        phases,
        PHASES.subList(phases.size(), PHASES.size()),
        recovered
            ? List.of()
            : List.of("probes did not return to within " + RECOVERED_MULTIPLE + " times theory"),
        new Skipped());
  }

  /** Plays the phases in order, as far as it gets before an interruption. */
  private List<Measurement> phases(ControlConnection control, Run run) {
    Schedule schedule = load.schedule(Long.MAX_VALUE, duration.dividedBy(PHASES.size()));
    var phases = new ArrayList<Measurement>();
    Requests requests = stream("zipf", keys / 5).start(run);
    run.warmUp(requests, load.schedule(Long.MAX_VALUE, schedule.duration().dividedBy(4)));
    for (String name : PHASES) {
      if (run.isStopped()) {
        break;
      }
      switch (name) {
        case "weak hash" -> configure(control, "java31", false);
        case "flood" -> requests = stream("collide", keys).start(run);
        case "guard on" -> configure(control, "java31", true);
        default -> {}
      }
      // Storing the flood's keys takes long enough to be interrupted.
      if (!run.isStopped()) {
        phases.add(run.measure(name, requests, schedule));
      }
    }
    return phases;
  }

  private KeyStream stream(String name, int count) {
    var victim = StreamOptions.Victim.unseeded(HashFamilies.BUILT_IN.named("java31"));
    return Streams.ALL
        .named(name)
        .create(new StreamOptions(count, mix.seed(), PREFIX, mix.readShare(), victim));
  }

  /**
   * Sets the hash family and the flood guard. This opens a new connection, so that the settings can
   * be restored even if the run's connections have broken.
   */
  private static void configure(ControlConnection control, String hash, boolean guard) {
    try (var fresh = new ControlConnection(control.endpoint())) {
      fresh.call("CONFIG", "SET", "hash", hash, "flood-guard", guard ? "yes" : "no");
    }
  }

  private static boolean isNearTheory(@Nullable ProbeStats probes) {
    return probes != null
        && probes.hit().lookups() > 0
        && probes.hit().mean()
            <= RECOVERED_MULTIPLE * requireNonNullElse(probes.hit().expected(), Double.MAX_VALUE);
  }
}
