package io.roostkv.loadgen.cli;

import io.roostkv.loadgen.bench.Benchmark;
import io.roostkv.loadgen.bench.BenchmarkPlan;
import io.roostkv.loadgen.bench.BenchmarkResult;
import io.roostkv.loadgen.bench.CpuAffinity;
import io.roostkv.loadgen.bench.ServerSpec;
import io.roostkv.loadgen.bench.Workload;
import io.roostkv.loadgen.report.BenchSummary;
import io.roostkv.loadgen.report.Json;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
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
  private static final String EVERY_WORKLOAD = "all";

  @CommandLine.Spec private CommandLine.Model.CommandSpec spec;

  @Option(
      names = "--peer",
      paramLabel = "NAME=COMMAND",
      description =
          "Another server. The command runs in an empty folder, with {port} for its port.")
  private @Nullable Map<String, String> peers;

  @Option(
      names = "--variant",
      paramLabel = "NAME=FLAGS",
      description = "Another Roost, as in 'epoll=--transport epoll'.")
  private @Nullable Map<String, String> variants;

  @Option(
      names = "--workloads",
      split = ",",
      paramLabel = "NAME",
      completionCandidates = Names.class,
      description = "all, or some of ${COMPLETION-CANDIDATES}. By default the first four.")
  private @Nullable List<String> workloads;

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
      names = "--starts",
      paramLabel = "N",
      description = "How often each server is started and filled.")
  private int starts = 3;

  @Option(names = "--unpinned", description = "Lets the servers and the generator use every core.")
  private boolean unpinned;

  @Option(names = "--json", paramLabel = "FILE", description = "Writes the result as JSON.")
  private @Nullable Path json;

  static final class Names implements Iterable<String> {
    @Override
    public Iterator<String> iterator() {
      return Workload.ALL.names().iterator();
    }
  }

  @Override
  public Integer call() {
    Outputs<BenchmarkResult> outputs =
        new Outputs<>(spec.commandLine(), BenchSummary::of)
            .add(json, result -> Json.text(Json.tree(result)));
    var plan =
        new BenchmarkPlan(
            servers(),
            workloads(),
            OptionValues.within("--keys", keys, 5, StreamChoice.MOST_KEYS),
            OptionValues.within("--starts", starts, 1, 100),
            OptionValues.within("--rounds", rounds, 1, 1000),
            roundTime);
    BenchmarkResult result;
    try (var progress = new Progress(spec.commandLine().getErr())) {
      result =
          Benchmark.run(
              plan, unpinned ? CpuAffinity.shared() : CpuAffinity.pinned(), progress::show);
    }
    outputs.write(result);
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
      peers.forEach((name, command) -> servers.add(new ServerSpec(name, command, true)));
    }
    return servers;
  }

  private List<Workload> workloads() {
    if (workloads == null) {
      return Workload.HEADLINE;
    }
    List<String> names = workloads.contains(EVERY_WORKLOAD) ? Workload.ALL.names() : workloads;
    return names.stream()
        .distinct()
        .map(name -> OptionValues.named("--workloads", name, Workload.ALL::named))
        .toList();
  }
}
