package io.roostkv.loadgen.report;

import io.roostkv.loadgen.drive.Faults;
import io.roostkv.loadgen.drive.Measurement;
import io.roostkv.loadgen.drive.Moment;
import io.roostkv.loadgen.drive.Shape;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * All that a run has to tell.
 *
 * @param rate requests per second in an open loop, or null
 * @param setupRequests every GET, SET and DEL sent outside the measured phases
 * @param failures why the run fails: faults and missed thresholds. It is empty for a pass.
 */
public record RunResult(
    String stream,
    String remark,
    String target,
    long seed,
    Shape shape,
    @Nullable Double rate,
    long setupRequests,
    Faults faults,
    List<String> failures,
    List<Measurement> phases,
    List<Moment> timeline) {}
