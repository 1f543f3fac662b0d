package io.roostkv.loadgen.cli;

import static java.util.Objects.requireNonNullElse;

import io.roostkv.common.TextTable;
import io.roostkv.loadgen.drive.CommandSet;
import io.roostkv.loadgen.drive.LoadProfile;
import io.roostkv.loadgen.drive.Measurement;
import io.roostkv.loadgen.drive.Schedule;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

/** Options for the amount of load, and the thresholds that a run must meet. */
final class LoadOptions {
  @Option(
      names = {"-c", "--connections"},
      paramLabel = "N",
      description = "Connections; in a cluster, to each primary.")
  private int connections = 50;

  @Option(
      names = {"-P", "--pipeline"},
      paramLabel = "N",
      description = "Requests in flight on each.")
  private int depth = 16;

  @Option(
      names = "--threads",
      paramLabel = "N",
      description = "Threads that share the connections.")
  private int threads = 1;

  @Option(
      names = {"-3", "--resp3"},
      description = "Speaks RESP3.")
  private boolean resp3;

  @Mixin private final ValueOptions values = new ValueOptions();

  @Option(
      names = "--rate",
      paramLabel = "PER_SECOND",
      description =
          "Sends at this rate whatever the server does, and counts latency from when a request was due.")
  private @Nullable Double rate;

  @Option(
      names = "--allow-misses",
      description = "Accepts that a stored key is gone, as on a server that evicts.")
  private boolean allowMisses;

  @Option(
      names = "--allow-errors",
      description = "Counts error replies, but does not fail for them.")
  private boolean allowErrors;

  @Option(
      names = "--fill-on-miss",
      description = "Follows a GET that misses by a SET, as an application fills its cache.")
  private boolean fillOnMiss;

  @Option(
      names = "--max-p99",
      paramLabel = "TIME",
      description = "Fails if the 99th percentile is higher, as in 5ms.")
  private @Nullable Duration maxP99;

  @Option(
      names = "--min-throughput",
      paramLabel = "PER_SECOND",
      description = "Fails if the rate is lower.")
  private @Nullable Double minThroughput;

  LoadProfile profile() {
    return new LoadProfile(
        OptionValues.within("--connections", connections, 1, 10_000),
        OptionValues.within("--pipeline", depth, 1, 10_000),
        OptionValues.within("--threads", threads, 1, 256),
        resp3 ? 3 : 2,
        values.sizes(),
        values.ttlMillis(),
        CommandSet.STRINGS,
        allowMisses || fillOnMiss || values.ttlMillis() != null,
        fillOnMiss);
  }

  boolean allowsErrors() {
    return allowErrors;
  }

  @Nullable Double rate() {
    return rate == null ? null : OptionValues.within("--rate", rate, 1, 1_000_000_000);
  }

  Schedule schedule(long requests, Duration duration) {
    return new Schedule(requests, duration, requireNonNullElse(rate(), 0.0));
  }

  List<String> missedThresholds(Measurement phase) {
    var missed = new ArrayList<String>();
    if (maxP99 != null && phase.latencyMicros().p99() * 1000 > (double) maxP99.toNanos()) {
      missed.add("p99 was " + TextTable.micros(phase.latencyMicros().p99()) + ", over --max-p99");
    }
    if (minThroughput != null && !(phase.throughput() >= minThroughput)) {
      missed.add(
          TextTable.format(
              "throughput was %,.0f per second, under --min-throughput", phase.throughput()));
    }
    return missed;
  }
}
