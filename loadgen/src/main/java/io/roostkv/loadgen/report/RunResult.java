package io.roostkv.loadgen.report;

import io.roostkv.loadgen.drive.ErrorCounts;
import io.roostkv.loadgen.drive.IntervalSample;
import io.roostkv.loadgen.drive.LoadProfile;
import io.roostkv.loadgen.drive.Measurement;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * The complete result of a run. The component names are the field names in the JSON output.
 *
 * @param rate requests per second in an open loop, or null
 * @param setupRequests every GET, SET and DEL sent outside the measured phases
 * @param failures why the run fails: errors and missed thresholds. The list is empty for a pass.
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
    List<String> failures,
    List<Measurement> phases,
    List<IntervalSample> timeline) {}
