package io.roostkv.server.stats;

import static io.roostkv.server.stats.ThreadStats.Count.INPUT_BYTES;
import static io.roostkv.server.stats.ThreadStats.Count.OUTPUT_BYTES;
import static io.roostkv.server.stats.ThreadStats.PerCommand.CALLS;
import static java.util.Objects.requireNonNull;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.roostkv.server.config.Config;
import io.roostkv.server.config.Setting;
import io.roostkv.server.config.Settings;
import java.time.InstantSource;
import java.util.HashMap;
import java.util.List;
import java.util.LongSummaryStatistics;
import java.util.Map;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.LongSupplier;
import java.util.function.Predicate;
import java.util.stream.Stream;

/** A server's statistics. Each thread counts for itself, and the counts are summed on demand. */
public final class ServerStats {
  private static final long RATE_NANOS = 1_000_000_000;

  /** The most memory that has been in use, and when that was first seen. */
  public record Peak(long bytes, long timeMillis) {}

  /** Amounts per second. */
  public record Rates(double calls, double inputBytes, double outputBytes) {}

  private final int commands;
  private final InstantSource clock;
  private final CommandLog slowLog = new CommandLog();
  private final CommandLog largeRequests = new CommandLog();
  private final CommandLog largeReplies = new CommandLog();
  private final HotKeyTracking hotKeys;
  private final LatencyMonitor latency = new LatencyMonitor();
  private final KeySampler sampler;
  private final AtomicReference<Peak> peak;
  private final LongSupplier expiredKeys;
  private final LongSupplier evictedKeys;
  private final List<ThreadStats> threads = new CopyOnWriteArrayList<>();
  private final CopyOnWriteArrayList<ThreadStats> loops = new CopyOnWriteArrayList<>();

  @GuardedBy("this")
  private final Map<String, LongSummaryStatistics> slowMicros = new HashMap<>();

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
  private ThreadStats rateFrom;

  @GuardedBy("this")
  private Rates rates = new Rates(0, 0, 0);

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
    this.clock = clock;
    rateFrom = new ThreadStats(commands);
    hotKeys = new HotKeyTracking(clock);
    peak = new AtomicReference<>(new Peak(0, clock.millis()));
    config.follow(
        () -> {
          latency.setThreshold(config.get(Settings.LATENCY_MONITOR_THRESHOLD));
          sampler.setEnabled(config.get(Settings.KEY_SAMPLING));
          configure(slowLog, config, Settings.SLOWLOG_LOG_SLOWER_THAN, Settings.SLOWLOG_MAX_LEN);
          configure(
              largeRequests,
              config,
              Settings.COMMANDLOG_REQUEST_LARGER_THAN,
              Settings.COMMANDLOG_LARGE_REQUEST_MAX_LEN);
          configure(
              largeReplies,
              config,
              Settings.COMMANDLOG_REPLY_LARGER_THAN,
              Settings.COMMANDLOG_LARGE_REPLY_MAX_LEN);
        });
  }

  private static void configure(
      CommandLog log, Config config, Setting<Long> threshold, Setting<Integer> maxLength) {
    log.configure(
        config.get(threshold),
        config.get(maxLength),
        config.get(Settings.SLOWLOG_ENTRY_MAX_ARGC),
        config.get(Settings.SLOWLOG_ENTRY_MAX_STRING_LEN));
  }

  public CommandLog slowLog() {
    return slowLog;
  }

  public CommandLog largeRequests() {
    return largeRequests;
  }

  public CommandLog largeReplies() {
    return largeReplies;
  }

  public HotKeyTracking hotKeys() {
    return hotKeys;
  }

  /** Counts a call that the slow log has taken. */
  public synchronized void countSlow(String command, long micros) {
    slowMicros.computeIfAbsent(command, name -> new LongSummaryStatistics()).accept(micros);
  }

  /** The microseconds of the slow calls since the last reset, of the commands that are chosen. */
  public synchronized LongSummaryStatistics slowMicros(Predicate<String> chosen) {
    var total = new LongSummaryStatistics();
    slowMicros.forEach(
        (command, micros) -> {
          if (chosen.test(command)) {
            total.combine(micros);
          }
        });
    return total;
  }

  /**
   * The number of the event loop that counts in {@code loop}. A loop gets it with its first client.
   */
  public int numberOfLoop(ThreadStats loop) {
    loops.addIfAbsent(loop);
    return loops.indexOf(loop);
  }

  /** The counts of the event loops since start-up, by their numbers. */
  public List<ThreadStats> loops() {
    return List.copyOf(loops);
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
    slowMicros.clear();
    expiredAtReset = expiredKeys.getAsLong();
    evictedAtReset = evictedKeys.getAsLong();
  }

  /** Notes the memory in use, and returns the most that has been noted. */
  public long notePeak(long usedBytes) {
    var now = new Peak(usedBytes, clock.millis());
    return peak.updateAndGet(old -> usedBytes > old.bytes ? now : old).bytes;
  }

  public Peak peak() {
    return requireNonNull(peak.get());
  }

  /** The rates over the last whole second. */
  public synchronized Rates rates() {
    return rates;
  }

  /** Updates the {@link #rates}. It must be called several times a second. */
  public synchronized void updateRate() {
    long nanos = System.nanoTime() - rateFromNanos;
    if (nanos >= RATE_NANOS) {
      ThreadStats now = sinceStart();
      double seconds = (double) nanos / 1e9;
      rates =
          new Rates(
              (double) (now.get(CALLS) - rateFrom.get(CALLS)) / seconds,
              (double) (now.get(INPUT_BYTES) - rateFrom.get(INPUT_BYTES)) / seconds,
              (double) (now.get(OUTPUT_BYTES) - rateFrom.get(OUTPUT_BYTES)) / seconds);
      rateFrom = now;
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
