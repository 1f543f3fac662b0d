package io.roostkv.server.stats;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.roostkv.server.config.Config;
import io.roostkv.server.config.Settings;
import java.time.InstantSource;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.LongSupplier;
import java.util.stream.Stream;

/** A server's statistics. Each thread counts for itself, and the counts are summed on demand. */
public final class ServerStats {
  private static final long RATE_NANOS = 1_000_000_000;

  private final int commands;
  private final SlowLog slowLog = new SlowLog();
  private final LatencyMonitor latency = new LatencyMonitor();
  private final KeySampler sampler;
  private final AtomicLong peakBytes = new AtomicLong();
  private final LongSupplier expiredKeys;
  private final LongSupplier evictedKeys;
  private final List<ThreadStats> threads = new CopyOnWriteArrayList<>();

  @GuardedBy("this")
  private final ThreadStats retired;

  @GuardedBy("this")
  private ThreadStats atReset;

  @GuardedBy("this")
  private long expiredAtReset;

  @GuardedBy("this")
  private long evictedAtReset;

  @GuardedBy("this")
  private long rateFromNanos = System.nanoTime();

  @GuardedBy("this")
  private long rateFromCalls;

  @GuardedBy("this")
  private long callsPerSecond;

  /** Commands' ids must be below {@code commands}. */
  public ServerStats(
      Config config,
      InstantSource clock,
      int commands,
      LongSupplier expiredKeys,
      LongSupplier evictedKeys) {
    this.commands = commands;
    this.expiredKeys = expiredKeys;
    this.evictedKeys = evictedKeys;
    atReset = new ThreadStats(commands);
    retired = new ThreadStats(commands);
    sampler = new KeySampler(clock);
    config.follow(
        () -> {
          latency.setThreshold(config.get(Settings.LATENCY_MONITOR_THRESHOLD));
          sampler.setEnabled(config.get(Settings.KEY_SAMPLING));
          slowLog.configure(
              config.get(Settings.SLOWLOG_LOG_SLOWER_THAN), config.get(Settings.SLOWLOG_MAX_LEN));
        });
  }

  public SlowLog slowLog() {
    return slowLog;
  }

  public LatencyMonitor latency() {
    return latency;
  }

  public KeySampler sampler() {
    return sampler;
  }

  /**
   * The totals since start-up, unaffected by CONFIG RESETSTAT, since Prometheus counters must not
   * decrease.
   */
  public synchronized ThreadStats sinceStart() {
    var total = new ThreadStats(commands);
    total.add(retired, 1);
    threads.forEach(stats -> total.add(stats, 1));
    return total;
  }

  /** One count of {@link #sinceStart()}, which is far quicker to sum. */
  public synchronized long sinceStart(ThreadStats.Count count) {
    return retired.get(count) + threads.stream().mapToLong(stats -> stats.get(count)).sum();
  }

  public synchronized ThreadStats sinceReset() {
    ThreadStats total = sinceStart();
    total.add(atReset, -1);
    return total;
  }

  /** The error replies with one code since start-up. */
  public synchronized long errorsSinceStart(String code) {
    return Stream.concat(Stream.of(retired), threads.stream())
        .mapToLong(stats -> stats.errors().getOrDefault(code, 0L))
        .sum();
  }

  public synchronized long expiredKeysSinceReset() {
    return expiredKeys.getAsLong() - expiredAtReset;
  }

  public synchronized long evictedKeysSinceReset() {
    return evictedKeys.getAsLong() - evictedAtReset;
  }

  public synchronized void reset() {
    atReset = sinceStart();
    expiredAtReset = expiredKeys.getAsLong();
    evictedAtReset = evictedKeys.getAsLong();
  }

  /** Notes the memory in use, and returns the most that has been noted. */
  public long notePeak(long usedBytes) {
    return peakBytes.accumulateAndGet(usedBytes, Math::max);
  }

  /** The rate of commands over the last whole second. */
  public synchronized long callsPerSecond() {
    return callsPerSecond;
  }

  /** Updates {@link #callsPerSecond}. It must be called several times a second. */
  public synchronized void updateRate() {
    long nanos = System.nanoTime() - rateFromNanos;
    if (nanos >= RATE_NANOS) {
      long calls = sinceStart().get(ThreadStats.PerCommand.CALLS);
      callsPerSecond = Math.round((double) (calls - rateFromCalls) * 1e9 / (double) nanos);
      rateFromCalls = calls;
      rateFromNanos += nanos;
    }
  }

  public ThreadStats newThreadStats() {
    var stats = new ThreadStats(commands);
    threads.add(stats);
    return stats;
  }

  /** Keeps the counts of a thread that has ended, and lets go of its arrays. */
  public synchronized void retire(ThreadStats stats) {
    if (threads.remove(stats)) {
      retired.add(stats, 1);
    }
  }
}
