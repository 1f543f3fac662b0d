package io.roostkv.loadgen.report;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertEquals;

import io.roostkv.loadgen.drive.ErrorCounts;
import io.roostkv.loadgen.drive.IntervalSample;
import io.roostkv.loadgen.drive.Measurement;
import io.roostkv.loadgen.drive.ProbeStats;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import org.HdrHistogram.Histogram;
import org.junit.jupiter.api.Test;

/** The conclusions of scenarios, which take too long to play for each. */
class RunConclusionTest {
  @Test
  void aRecoveryGivesTheHarmAndTheCure() {
    assertEquals(
        "Passed: in \"flood\" a hit took 300.0 probes where theory gives 1.50, then the flood guard rekeyed 7 segments, and a hit took 1.40 probes at the end.",
        conclusion(List.of(), phase("ordinary", 1.5), phase("flood", 300), phase("healed", 1.4)));
  }

  @Test
  void aFloodThatDidNoHarmIsNotCalledARecovery() {
    assertThat(conclusion(List.of(), phase("flood", 2), phase("healed", 1.4)))
        .contains("too small to slow lookups");
  }

  @Test
  void anInterruptedScenarioSaysHowFarItGot() {
    assertEquals(
        "Interrupted: the scenario got as far as \"ordinary\", so it gives no verdict on the guard (not run: flood, healed).",
        conclusion(List.of("flood", "healed"), phase("ordinary", 1.5)));
    assertEquals(
        "Interrupted: the run was stopped before anything was measured.",
        conclusion(List.of("ordinary", "flood")));
  }

  private static String conclusion(List<String> notRun, Measurement... phases) {
    var timeline = List.of(new IntervalSample(1, "guard on", 1, 1, 1, null, null, 7));
    return RunConclusion.of(
            new RunResult(
                "flood scenario",
                "",
                "a server",
                1,
                null,
                null,
                0,
                new ErrorCounts(),
                !notRun.isEmpty(),
                List.of(),
                List.of(),
                Map.of(),
                List.of(phases),
                notRun,
                timeline,
                new Histogram(3)))
        .conclusion();
  }

  private static Measurement phase(String name, double hitProbes) {
    var hits = new ProbeStats.Lookups(1000, hitProbes, 1.5, false, new TreeMap<>());
    var misses = new ProbeStats.Lookups(0, 0, 2.5, false, new TreeMap<>());
    return new Measurement(
        name,
        1000,
        0,
        0,
        null,
        1,
        1000,
        new Measurement.Latency(1, 1, 1, 1, 1),
        0,
        false,
        new ProbeStats("linear", "java31", true, 0.5, 0, hits, misses));
  }
}
