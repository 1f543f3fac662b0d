package io.roostkv.loadgen.compare;

import java.util.List;
import java.util.Map;

/**
 * The result of a {@link Matrix}.
 *
 * @param conclusion the sentence that every report opens with
 * @param notes what a reader needs to know to read the cells
 * @param loadNote the same for {@code probesByLoad}
 */
public record Comparison(
    String conclusion,
    int keys,
    int shards,
    int seeds,
    List<Fault> faults,
    List<Recommendation> advice,
    List<String> notes,
    List<Cell> cells,
    String loadNote,
    Map<String, List<LoadPoint>> probesByLoad,
    List<ShardBalance> balance) {}
