package io.roostkv.loadgen.size;

import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * A trace's miss ratio at each size and under each policy. The component names are the field names
 * in the JSON output.
 *
 * @param sampledShare the share of keys that were played, in caches that were smaller by as much
 * @param peakBytes what the keys take with no limit, before any loss to pages or garbage
 * @param leastMissRatio with no limit: first uses, and keys that had expired or been deleted
 * @param missRatios by policy, one for each size
 * @param advice null if no size that was tried comes near the least miss ratio
 */
public record MissRatioCurves(
    String trace,
    long reads,
    double sampledShare,
    long sampledKeys,
    long peakBytes,
    double leastMissRatio,
    List<Long> sizes,
    Map<String, List<Double>> missRatios,
    @Nullable Advice advice,
    List<String> notes) {
  public static final String EXACT_LRU = "exact LRU";

  /**
   * The smallest size at which a policy comes within a point of the least miss ratio, and the best
   * policy there.
   */
  public record Advice(long maxmemory, String policy, double missRatio) {}
}
