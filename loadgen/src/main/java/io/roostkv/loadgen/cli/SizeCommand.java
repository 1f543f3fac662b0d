package io.roostkv.loadgen.cli;

import static java.util.Objects.requireNonNullElse;

import io.roostkv.common.TextTable;
import io.roostkv.loadgen.report.Csv;
import io.roostkv.loadgen.report.HtmlReport;
import io.roostkv.loadgen.report.Json;
import io.roostkv.loadgen.report.SizeSummary;
import io.roostkv.loadgen.size.MissRatioCurves;
import io.roostkv.loadgen.size.SampledTrace;
import io.roostkv.loadgen.size.Sizing;
import io.roostkv.loadgen.trace.Trace;
import io.roostkv.server.tools.LocalCache;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.Callable;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.Help.Visibility;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** Plots a trace's miss ratio against memory. */
@Command(
    name = "size",
    description =
        "Tells how much memory a trace needs, and with which eviction policy. It needs no server.")
@SuppressWarnings("NullAway.Init") // Picocli sets the spec.
final class SizeCommand implements Callable<Integer> {
  @CommandLine.Spec private CommandLine.Model.CommandSpec spec;

  @Parameters(
      paramLabel = "FILE",
      showDefaultValue = Visibility.NEVER,
      description = FileOptions.DESCRIPTION)
  private Path file = Path.of("-");

  @Option(
      names = "--sizes",
      split = ",",
      paramLabel = "SIZE",
      description =
          "Values of maxmemory, as in 64mb,1gb. By default ten, up to one that holds every key.")
  private @Nullable List<Long> sizes;

  @Option(
      names = "--policies",
      split = ",",
      paramLabel = "NAME",
      description = "By default all, but the volatile ones only if keys have TTLs.")
  private @Nullable List<String> policies;

  @Option(
      names = "--fill-on-miss",
      negatable = true,
      defaultValue = "true",
      fallbackValue = "true",
      description = "Follows a read that misses by a SET.")
  private boolean fillOnMiss;

  @Option(
      names = "--exact",
      description =
          "Plays every key of a large trace instead of a sample, which takes the full memory of each size.")
  private boolean exact;

  @Mixin private final ValueOptions values = new ValueOptions();
  @Mixin private final FileOptions reading = new FileOptions();
  @Mixin private final OutputOptions outputs = new OutputOptions();

  @Option(
      names = "--csv",
      paramLabel = "FILE",
      description = "Writes a row for each policy and size.")
  private @Nullable Path csv;

  @Override
  public Integer call() {
    Outputs<MissRatioCurves> results =
        outputs
            .<MissRatioCurves>open(spec.commandLine(), SizeSummary::of, Json::of, HtmlReport::of)
            .add(csv, Csv::of)
            .sparing(file);
    for (String policy : requireNonNullElse(policies, List.<String>of())) {
      if (!LocalCache.POLICIES.contains(policy)) {
        String known = String.join(", ", LocalCache.POLICIES);
        throw new IllegalArgumentException(
            "invalid --policies '" + policy + "': must be one of " + known);
      }
    }
    MissRatioCurves curves;
    try (Trace trace = reading.open(file);
        var progress = new Progress(spec.commandLine().getErr());
        var sample =
            SampledTrace.read(
                trace,
                exact ? SampledTrace.Budget.UNLIMITED : SampledTrace.Budget.DEFAULT,
                values.sizes(),
                values.ttlMillis(),
                fillOnMiss)) {
      curves =
          new Sizing(
                  sample,
                  done -> progress.show(TextTable.format("%3.0f%% of the caches", 100 * done)))
              .run(
                  file + " (format " + trace.format() + ")",
                  requireNonNullElse(sizes, List.of()),
                  policies != null
                      ? policies
                      : LocalCache.POLICIES.stream()
                          .filter(policy -> sample.hasTtls() || policy.startsWith("allkeys"))
                          .toList(),
                  trace.skipped().summary().stream().toList());
    }
    results.write(curves);
    return 0;
  }
}
