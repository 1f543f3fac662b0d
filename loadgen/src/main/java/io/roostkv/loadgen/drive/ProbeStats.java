package io.roostkv.loadgen.drive;

import static java.util.Objects.requireNonNullElse;
import static java.util.stream.Collectors.joining;

import io.roostkv.client.HashingStats;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.SortedMap;
import java.util.TreeMap;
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

    /** The means are weighted by each server's lookups. */
    static Lookups sum(List<Lookups> servers) {
      long lookups = servers.stream().mapToLong(Lookups::lookups).sum();
      double mean = 0;
      double expected = 0;
      var lengths = new TreeMap<Long, Long>();
      for (Lookups server : servers) {
        double share =
            lookups == 0 ? 1.0 / servers.size() : (double) server.lookups / (double) lookups;
        mean += share * server.mean;
        expected += share * requireNonNullElse(server.expected, Double.NaN);
        server.lengths.forEach((length, count) -> lengths.merge(length, count, Long::sum));
      }
      return new Lookups(
          lookups,
          mean,
          Double.isNaN(expected) ? null : expected,
          servers.stream().anyMatch(Lookups::bound),
          lengths);
    }
  }

  /** The sum over the servers that are in both readings, which are keyed by address. */
  static Optional<ProbeStats> between(
      Map<String, HashingStats> earlier, Map<String, HashingStats> later) {
    var servers = new ArrayList<ProbeStats>();
    later.forEach(
        (address, to) -> {
          HashingStats from = earlier.get(address);
          if (from != null) {
            servers.add(between(from, to));
          }
        });
    return servers.size() < 2 ? servers.stream().findFirst() : Optional.of(sum(servers));
  }

  private static ProbeStats between(HashingStats from, HashingStats to) {
    return new ProbeStats(
        to.table(),
        to.hash(),
        to.floodGuard(),
        to.loadFactor(),
        to.rekeys() - from.rekeys(),
        Lookups.of(to.hits().since(from.hits())),
        Lookups.of(to.misses().since(from.misses())));
  }

  private static ProbeStats sum(List<ProbeStats> all) {
    // The counts of a server that has restarted have gone backwards.
    List<ProbeStats> servers =
        all.stream().filter(each -> each.hit.lookups >= 0 && each.miss.lookups >= 0).toList();
    return new ProbeStats(
        all.stream().map(ProbeStats::table).distinct().collect(joining("/")),
        all.stream().map(ProbeStats::hash).distinct().collect(joining("/")),
        all.stream().allMatch(ProbeStats::floodGuard),
        all.stream().mapToDouble(ProbeStats::loadFactor).average().orElseThrow(),
        servers.stream().mapToLong(ProbeStats::rekeys).sum(),
        Lookups.sum(servers.stream().map(ProbeStats::hit).toList()),
        Lookups.sum(servers.stream().map(ProbeStats::miss).toList()));
  }

  public @Nullable Double meanProbes() {
    long lookups = hit.lookups + miss.lookups;
    return lookups == 0
        ? null
        : (hit.mean * (double) hit.lookups + miss.mean * (double) miss.lookups) / (double) lookups;
  }
}
