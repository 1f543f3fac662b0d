package io.roostkv.loadgen.report;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.roostkv.loadgen.drive.ErrorCounts;
import io.roostkv.loadgen.drive.IntervalSample;
import io.roostkv.loadgen.drive.LoadProfile;
import io.roostkv.loadgen.drive.Measurement;
import java.io.ByteArrayOutputStream;
import java.io.PrintStream;
import java.util.List;
import java.util.Map;
import org.HdrHistogram.Histogram;
import org.jspecify.annotations.Nullable;

/**
 * The complete result of a run. The component names are the field names in the JSON output.
 *
 * @param rate requests per second in an open loop, or null
 * @param setupRequests every GET, SET and DEL sent outside the measured phases
 * @param failures why the run fails: errors and missed thresholds. The list is empty for a pass.
 * @param notes what else the user should know, in sentences
 * @param skipped what was left out of a trace, by reason
 * @param phasesNotRun the names of the phases that an interruption left out
 * @param latencyNanos of all measured phases. JSON leaves it out
 */
public record RunResult(
    String stream,
    String remark,
    String target,
    long seed,
    LoadProfile shape,
    @Nullable Double rate,
    long setupRequests,
    ErrorCounts faults,
    boolean interrupted,
    List<String> failures,
    List<String> notes,
    Map<String, Long> skipped,
    List<Measurement> phases,
    List<String> phasesNotRun,
    List<IntervalSample> timeline,
    Histogram latencyNanos) {
  private static final double NANOS_PER_MILLI = 1e6;

  /** Whether several phases were planned, however many of them ran. */
  public boolean isScenario() {
    return phases.size() + phasesNotRun.size() > 1;
  }

  public long requests() {
    return phases.stream().mapToLong(Measurement::requests).sum();
  }

  /** The flood guard's reactions, set-up included. */
  public long rekeys() {
    return timeline.stream().mapToLong(IntervalSample::rekeys).sum();
  }

  /** The latencies as HdrHistogram's percentile distribution, which its plotter reads. */
  public String percentileDistribution() {
    var text = new ByteArrayOutputStream();
    latencyNanos.outputPercentileDistribution(new PrintStream(text, true, UTF_8), NANOS_PER_MILLI);
    return text.toString(UTF_8);
  }
}
