package io.roostkv.server.stats;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.LongSupplier;

/** The statistics of all threads, summed when someone asks. */
public final class ServerStats {
  private static final long RATE_NANOS = 1_000_000_000;

  private final int commands;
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

  public ServerStats(int commands, LongSupplier expiredKeys, LongSupplier evictedKeys) {
    this.commands = commands;
    this.expiredKeys = expiredKeys;
    this.evictedKeys = evictedKeys;
    this.atReset = new ThreadStats(this.commands);
    this.retired = new ThreadStats(this.commands);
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

  public synchronized ThreadStats sinceReset() {
    ThreadStats total = sinceStart();
    total.add(atReset, -1);
    return total;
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

  /** Over the last whole second. */
  public synchronized long callsPerSecond() {
    return callsPerSecond;
  }

  /** Must be called several times a second. */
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
