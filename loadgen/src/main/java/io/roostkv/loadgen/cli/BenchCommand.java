package io.roostkv.loadgen.cli;

import io.roostkv.loadgen.bench.Benchmark;
import io.roostkv.loadgen.bench.BenchmarkPlan;
import io.roostkv.loadgen.bench.BenchmarkResult;
import io.roostkv.loadgen.bench.CpuAffinity;
import io.roostkv.loadgen.bench.ServerSpec;
import io.roostkv.loadgen.bench.Workload;
import io.roostkv.loadgen.bench.Workloads;
import io.roostkv.loadgen.drive.RunFailure;
import io.roostkv.loadgen.report.BenchSummary;
import io.roostkv.loadgen.report.Csv;
import io.roostkv.loadgen.report.Json;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.Callable;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

/** Measures Roost beside Redis and other peers. */
@Command(
    name = "bench",
    description =
        "Starts Roost, redis-server and any peers, and compares their speed, memory and pauses.")
@SuppressWarnings("NullAway.Init") // Picocli sets the spec.
final class BenchCommand implements Callable<Integer> {
  private static final int MOST_MEMBERS = 1_000_000;

  @CommandLine.Spec private CommandLine.Model.CommandSpec spec;

  @Option(
      names = "--peer",
      paramLabel = "NAME=COMMAND",
      description =
          "Another server, or with the name redis another Redis. The command runs in an empty folder, with {port} for its port.")
  private @Nullable Map<String, String> peers;

  @Option(
      names = "--variant",
      paramLabel = "NAME=FLAGS",
      description = "Another Roost, as in 'epoll=--transport epoll'.")
  private @Nullable Map<String, String> variants;

  @Option(
      names = "--yardstick",
      paramLabel = "NAME=COMMAND",
      description =
          "A minimal server that gets only small GETs and SETs, and does not count as a peer.")
  private @Nullable Map<String, String> yardsticks;

  @Option(
      names = "--parts",
      split = ",",
      paramLabel = "NAME",
      defaultValue = "speed,pauses,memory",
      description = "What to measure: speed, pauses, memory, cluster, vectors or documents.")
  private Set<BenchmarkPlan.Part> parts = new HashSet<>();

  @Option(
      names = "--workloads",
      split = ",",
      paramLabel = "NAME",
      completionCandidates = Names.class,
      description =
          "The groups headline (the default), deployed, cache, scripts, further and all, or some of ${COMPLETION-CANDIDATES}.")
  private @Nullable List<String> workloads;

  @Option(
      names = "--sizes",
      split = ",",
      paramLabel = "N",
      defaultValue = "1,2,10,64,128,130,512,520,1000,10000,100000",
      description = "Members of a value, in the memory sweep.")
  private List<Integer> sizes = new ArrayList<>();

  @Option(
      names = "--keys",
      paramLabel = "N",
      description = "Keys with small values. There are fewer with large ones.")
  private int keys = 5_000_000;

  @Option(names = "--rounds", paramLabel = "N", description = "Rounds of each workload.")
  private int rounds = 9;

  @Option(
      names = "--round-time",
      paramLabel = "TIME",
      defaultValue = "1s",
      description = "A server's turn in a round.")
  private Duration roundTime = Duration.ZERO;

  @Option(
      names = "--warm-up",
      paramLabel = "TIME",
      defaultValue = "10s",
      description = "The longest that a server may take to compile a workload's code.")
  private Duration warmUp = Duration.ZERO;

  @Option(
      names = "--starts",
      paramLabel = "N",
      description = "How often each server is started and filled, to measure its pauses.")
  private int starts = 3;

  @Option(names = "--unpinned", description = "Lets the servers and the generator use every core.")
  private boolean unpinned;

  @Option(names = "--json", paramLabel = "FILE", description = "Writes the result as JSON.")
  private @Nullable Path json;

  @Option(names = "--csv", paramLabel = "FILE", description = "Writes the figures as CSV.")
  private @Nullable Path csv;

  static final class Names implements Iterable<String> {
    @Override
    public Iterator<String> iterator() {
      return Workloads.ALL.names().iterator();
    }
  }

  @Override
  public Integer call() {
    Outputs<BenchmarkResult> outputs =
        new Outputs<>(spec.commandLine(), BenchSummary::of)
            .add(json, result -> Json.text(Json.tree(result)))
            .add(csv, Csv::of);
    if (roundTime.toMillis() < 1) {
      throw new IllegalArgumentException("--round-time must be at least 1ms");
    }
    var plan =
        new BenchmarkPlan(
            servers(),
            parts,
            workloads(),
            sizes.stream()
                .map(size -> OptionValues.within("--sizes", size, 1, MOST_MEMBERS))
                .distinct()
                .toList(),
            OptionValues.within("--keys", keys, 5, StreamChoice.MOST_KEYS),
            OptionValues.within("--starts", starts, 1, 100),
            OptionValues.within("--rounds", rounds, 1, 1000),
            roundTime,
            warmUp);
    BenchmarkResult result;
    try (var progress = new Progress(spec.commandLine().getErr())) {
      result =
          Benchmark.run(
              plan, unpinned ? CpuAffinity.shared() : CpuAffinity.pinned(), progress::show);
    }
    outputs.write(result);
    if (!result.isComplete()) {
      throw new RunFailure("Roost or Redis failed a step, so some figures are missing");
    }
    return 0;
  }

  private List<ServerSpec> servers() {
    String property = System.getProperty("roost.launcher");
    if (property == null) {
      throw new IllegalArgumentException(
          "bench must be started by bin/roost, which also starts its servers");
    }
    Path launcher = Path.of(property);
    var servers =
        new ArrayList<>(List.of(ServerSpec.redis(), ServerSpec.roost("roost", launcher, "")));
    if (variants != null) {
      variants.forEach((name, flags) -> servers.add(ServerSpec.roost(name, launcher, flags)));
    }
    if (peers != null) {
      peers.forEach(
          (name, command) -> {
            if (name.equals(ServerSpec.REDIS)) {
              servers.set(0, ServerSpec.peer(name, command));
            } else {
              servers.add(ServerSpec.peer(name, command));
            }
          });
    }
    if (yardsticks != null) {
      if (yardsticks.size() > 1) {
        throw new IllegalArgumentException("there can be only one --yardstick");
      }
      yardsticks.forEach(
          (name, command) -> servers.add(new ServerSpec(name, command, ServerSpec.Role.YARDSTICK)));
    }
    return servers;
  }

  private List<Workload> workloads() {
    return workloads == null
        ? Workloads.HEADLINE
        : workloads.stream()
            .flatMap(name -> OptionValues.named("--workloads", name, Workloads::named).stream())
            .distinct()
            .toList();
  }
}
