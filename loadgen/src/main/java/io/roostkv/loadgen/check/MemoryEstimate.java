package io.roostkv.loadgen.check;

import java.util.List;

/**
 * The total size of all keys, from a sample that is stratified by database (Cochran, Sampling
 * Techniques, chapter 5).
 */
final class MemoryEstimate {
  private static final double Z_95 = 1.96;

  private double total;
  private double variance;
  private long keys;
  private long sampled;

  /** Adds a database of {@code population} keys, of which some have these sizes. */
  void add(long population, List<Long> sizes) {
    int count = sizes.size();
    if (count == 0) {
      return;
    }
    double mean = sizes.stream().mapToLong(Long::longValue).average().orElseThrow();
    // One key says nothing of the spread, so that is then taken to be as large as the key.
    double spread =
        count == 1
            ? mean * mean
            : sizes.stream().mapToDouble(size -> Math.pow(size - mean, 2)).sum() / (count - 1);
    total += population * mean;
    variance += (double) population * Math.max(0, population - count) * spread / count;
    keys += population;
    sampled += count;
  }

  double bytes() {
    return total;
  }

  /** Half the width of the 95% confidence interval. */
  double marginBytes() {
    return Z_95 * Math.sqrt(variance);
  }

  long keys() {
    return keys;
  }

  long sampled() {
    return sampled;
  }
}
