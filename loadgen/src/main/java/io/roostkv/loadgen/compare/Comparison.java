package io.roostkv.loadgen.compare;

import java.util.List;
import java.util.Map;

/** The result of a {@link Matrix}. */
public record Comparison(
    int keys,
    int shards,
    int seeds,
    List<Recommendation> advice,
    List<Cell> cells,
    Map<String, List<LoadPoint>> probesByLoad,
    List<ShardBalance> balance) {}
