package io.roostkv.server.metrics;

import io.roostkv.server.command.RegisteredCommand;
import io.roostkv.server.config.Settings;
import io.roostkv.server.exec.Execution;
import io.roostkv.server.stats.DurationHistogram;
import io.roostkv.server.stats.KeySampler;
import io.roostkv.server.stats.ThreadStats;
import java.util.List;
import java.util.Map;
import java.util.SortedMap;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/**
 * The live page's figures on commands, without any key's name or any argument. Counts run from the
 * server's start.
 *
 * @param commands those that have run, and those that were refused
 * @param durations by command, as {@link DurationHistogram#cells} gives them
 * @param hotShares null while {@code key-sampling} is off
 */
record TrafficFigures(
    long commands,
    long hits,
    long misses,
    int clients,
    Map<String, Long> errors,
    Map<String, SortedMap<Long, Long>> durations,
    long slowMicros,
    List<Slow> slow,
    @Nullable List<Double> hotShares) {
  private static final int SHOWN = 5;

  // With fewer, any key that happened to be sampled would look hot.
  private static final int MIN_SAMPLES = 30;

  record Slow(long timeSeconds, String command, long micros) {}

  static TrafficFigures of(Execution execution) {
    ThreadStats stats = execution.stats().sinceStart();
    var durations = new TreeMap<String, SortedMap<Long, Long>>();
    for (RegisteredCommand registered : execution.commands().all()) {
      stats
          .durations(registered.id())
          .ifPresent(histogram -> durations.put(registered.command().name(), histogram.cells()));
    }
    return new TrafficFigures(
        stats.get(ThreadStats.PerCommand.CALLS) + stats.get(ThreadStats.PerCommand.REJECTED),
        stats.get(ThreadStats.Count.HITS),
        stats.get(ThreadStats.Count.MISSES),
        execution.clients().count(),
        ErrorKinds.count(stats),
        durations,
        execution.config().get(Settings.SLOWLOG_LOG_SLOWER_THAN),
        execution.stats().slowLog().items().stream()
            .limit(SHOWN)
            .map(item -> new Slow(item.timeSeconds(), item.command(), item.amount()))
            .toList(),
        execution.config().get(Settings.KEY_SAMPLING)
            ? execution.stats().sampler().hottest().stream()
                .limit(execution.stats().sampler().samples() < MIN_SAMPLES ? 0 : SHOWN)
                .map(KeySampler.HotKey::share)
                .toList()
            : null);
  }
}
