package io.roostkv.loadgen.drive;

import io.roostkv.client.HashingStats;
import java.util.Optional;
import java.util.SortedMap;
import org.jspecify.annotations.Nullable;

/**
 * The difference between two readings of {@code INFO hashing}. It covers the lookups of all the
 * server's clients.
 */
public record ProbeStats(
    String table,
    String hash,
    boolean floodGuard,
    double loadFactor,
    long rekeys,
    Lookups hit,
    Lookups miss) {
  /**
   * Hits or misses.
   *
   * @param expected the theoretical mean, if one is known
   * @param bound whether that is only an upper bound
   * @param lengths a histogram from probe count to lookups, with a bucket for each count up to 16
   *     and then one for each power of two
   */
  public record Lookups(
      long lookups,
      double mean,
      @Nullable Double expected,
      boolean bound,
      SortedMap<Long, Long> lengths) {
    static Lookups of(HashingStats.Probes probes) {
      return new Lookups(
          probes.lookups(),
          probes.mean(),
          Double.isNaN(probes.expectedMean()) ? null : probes.expectedMean(),
          probes.expectedIsBound(),
          probes.lengths());
    }
  }

  static Optional<ProbeStats> between(
      Optional<HashingStats> earlier, Optional<HashingStats> later) {
    return earlier.flatMap(
        from ->
            later.map(
                to ->
                    new ProbeStats(
                        to.table(),
                        to.hash(),
                        to.floodGuard(),
                        to.loadFactor(),
                        to.rekeys() - from.rekeys(),
                        Lookups.of(to.hits().since(from.hits())),
                        Lookups.of(to.misses().since(from.misses())))));
  }

  public @Nullable Double meanProbes() {
    long lookups = hit.lookups + miss.lookups;
    return lookups == 0
        ? null
        : (hit.mean * (double) hit.lookups + miss.mean * (double) miss.lookups) / (double) lookups;
  }
}
