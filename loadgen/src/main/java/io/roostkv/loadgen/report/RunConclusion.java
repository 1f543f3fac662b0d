package io.roostkv.loadgen.report;

import static io.roostkv.common.TextTable.format;
import static io.roostkv.common.TextTable.micros;

import com.google.gson.annotations.SerializedName;
import io.roostkv.hashing.table.ExpectedProbes;
import io.roostkv.hashing.table.TableKinds;
import io.roostkv.loadgen.drive.Measurement;
import io.roostkv.loadgen.drive.ProbeStats;
import java.util.List;
import java.util.Optional;

/**
 * What a run comes to. The terminal, the page and the JSON all open with it.
 *
 * @param conclusion one sentence, which starts with the verdict
 */
record RunConclusion(Verdict verdict, String conclusion) {
  // The flood guard's own threshold.
  private static final int TOLERATED_MULTIPLE = 4;
  private static final int TOLERATED_EXTRA_PROBES = 2;
  // The mean of fewer lookups may be that of one unlucky key.
  private static final int LEAST_LOOKUPS = 100;

  /** The first that applies. Only a failure makes the exit status 1. */
  enum Verdict {
    @SerializedName("failed")
    FAILED,
    @SerializedName("interrupted")
    INTERRUPTED,
    @SerializedName("empty")
    EMPTY,
    @SerializedName("flooded")
    FLOODED,
    @SerializedName("passed")
    PASSED
  }

  static RunConclusion of(RunResult result) {
    if (!result.failures().isEmpty()) {
      return new RunConclusion(
          Verdict.FAILED,
          (result.interrupted() ? "Failed, and interrupted: " : "Failed: ")
              + String.join("; ", result.failures())
              + ".");
    } else if (result.interrupted()) {
      return new RunConclusion(Verdict.INTERRUPTED, "Interrupted: " + progress(result) + ".");
    } else if (result.requests() == 0) {
      return new RunConclusion(Verdict.EMPTY, "Nothing was measured: no request was answered.");
    }
    Measurement last = last(result);
    Optional<String> flood = flood(last);
    if (flood.isPresent()) {
      return new RunConclusion(
          Verdict.FLOODED,
          format("Flooded: %s, and %s; %s.", flood.get(), guard(result), service(result)));
    } else if (result.isScenario()) {
      return new RunConclusion(Verdict.PASSED, "Passed: " + recovery(result) + ".");
    }
    String answered = result.rekeys() == 0 ? "" : ", and " + guard(result) + " against a flood";
    return new RunConclusion(Verdict.PASSED, "Passed: " + service(result) + answered + ".");
  }

  private static String progress(RunResult result) {
    if (result.requests() == 0) {
      return "the run was stopped before anything was measured";
    } else if (!result.isScenario()) {
      return "until then " + service(result) + flood(last(result)).map(", but "::concat).orElse("");
    }
    List<String> notRun = result.phasesNotRun();
    return format(
        "the scenario got as far as \"%s\", so it gives no verdict on the guard%s",
        last(result).name(),
        notRun.isEmpty() ? "" : " (not run: " + String.join(", ", notRun) + ")");
  }

  private static String service(RunResult result) {
    Measurement last = last(result);
    return format(
        "%,d requests ran at %,.0f per second with a p99 of %s and %s",
        last.requests(),
        last.throughput(),
        micros(last.latencyMicros().p99()),
        result.faults().summary().isEmpty() ? "no wrong reply" : "some allowed error replies");
  }

  private static String recovery(RunResult result) {
    return result.phases().stream()
        .flatMap(
            phase -> flood(phase).map(cost -> format("in \"%s\" %s", phase.name(), cost)).stream())
        .findFirst()
        .map(
            harm ->
                format("%s, then %s, and a hit took %s", harm, guard(result), hitProbes(result)))
        .orElse("the flood was too small to slow lookups, and a hit took " + hitProbes(result));
  }

  private static String hitProbes(RunResult result) {
    ProbeStats probes = last(result).probes();
    return probes == null
        ? "unknown probes"
        : format("%.2f probes at the end", probes.hit().mean());
  }

  private static String guard(RunResult result) {
    ProbeStats probes = last(result).probes();
    if (result.rekeys() > 0) {
      return format(
          "the flood guard rekeyed %,d segment%s",
          result.rekeys(), result.rekeys() == 1 ? "" : "s");
    }
    return probes != null && probes.floodGuard()
        ? "the flood guard did not react"
        : "the flood guard was off";
  }

  /** What a phase's hits or misses cost, if that was far more than theory gives. */
  private static Optional<String> flood(Measurement phase) {
    ProbeStats probes = phase.probes();
    if (probes == null) {
      return Optional.empty();
    }
    // As in the guard, a table that states no costs is held to those of linear probing.
    ExpectedProbes linear =
        TableKinds.BUILT_IN
            .named("linear")
            .expectedProbes(Math.min(probes.loadFactor(), 0.999))
            .orElseThrow();
    return excess("hit", probes.hit(), linear.hit())
        .or(() -> excess("miss", probes.miss(), linear.miss()));
  }

  private static Optional<String> excess(String what, ProbeStats.Lookups lookups, double linear) {
    Double stated = lookups.expected();
    double expected = stated == null ? linear : stated;
    if (lookups.lookups() < LEAST_LOOKUPS
        || lookups.mean() <= TOLERATED_MULTIPLE * expected + TOLERATED_EXTRA_PROBES) {
      return Optional.empty();
    }
    return Optional.of(
        format(
            "a %s took %,.1f probes where %s %s%.2f",
            what,
            lookups.mean(),
            stated == null ? "linear probing would take" : "theory gives",
            lookups.bound() ? "at most " : "",
            expected));
  }

  private static Measurement last(RunResult result) {
    return result.phases().get(result.phases().size() - 1);
  }
}
