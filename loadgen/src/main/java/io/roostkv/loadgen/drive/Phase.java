package io.roostkv.loadgen.drive;

import io.roostkv.loadgen.stream.Request;
import io.roostkv.loadgen.stream.Requests;
import java.util.SplittableRandom;
import java.util.concurrent.CompletableFuture;
import java.util.random.RandomGenerator;

/**
 * One phase of a run, such as the warm-up: its requests, their schedule, and how far the {@link
 * Driver drivers} have got. They share it under its monitor.
 */
final class Phase {
  private static final double GRACE_SECONDS = 0.005;

  final LatencyStats stats = new LatencyStats();
  final CompletableFuture<Phase> done = new CompletableFuture<>();
  final Schedule schedule;
  final int depth;
  final boolean ordered;

  private final Requests requests;
  private final LoadProfile profile;
  private final RandomGenerator random = new SplittableRandom(0);
  private final long durationNanos;
  private long startNanos;
  private long lastNanos;
  private long lastDueNanos;
  private long busiestCpuNanos;
  private long sent;
  private int runningDrivers;
  private volatile boolean exhausted;

  Phase(Requests requests, Schedule schedule, LoadProfile profile, int depth) {
    this.requests = requests;
    this.schedule = schedule;
    this.profile = profile;
    this.depth = depth;
    ordered = requests.isOrdered() || profile.fillOnMiss();
    durationNanos = schedule.duration().toNanos();
  }

  synchronized void start(int drivers) {
    runningDrivers = drivers;
    startNanos = System.nanoTime();
    lastNanos = startNanos;
  }

  /** Ends the phase once the requests in flight have been answered. Any thread may call this. */
  void stop() {
    exhausted = true;
  }

  /** Fills in the next request, if one is to be sent now. */
  boolean next(Request request, long nowNanos) {
    if (sent == schedule.requests() || nowNanos - startNanos >= durationNanos) {
      stop();
    }
    if (exhausted || !requests.isReady() || nanosUntilDue(nowNanos) > 0) {
      return false;
    }
    lastDueNanos = schedule.isOpenLoop() ? dueNanos() : 0;
    if (!requests.next(request)) {
      stop();
      return false;
    }
    profile.complete(request, random);
    sent++;
    return true;
  }

  /**
   * When the latest request's latency starts to count. In an open loop that is when it was due,
   * even if it was sent late, which avoids coordinated omission.
   */
  long latencyStart(long nowNanos) {
    return schedule.isOpenLoop() ? startNanos + lastDueNanos : nowNanos;
  }

  /** The time until the next request is due. In a closed loop it is always 0. */
  long nanosUntilDue(long nowNanos) {
    return schedule.isOpenLoop() ? dueNanos() - (nowNanos - startNanos) : 0;
  }

  boolean isExhausted() {
    return exhausted;
  }

  /** Takes the figures of a driver that has had all its replies. */
  synchronized void finish(LatencyStats own, long cpuNanos, long nowNanos) {
    stats.add(own);
    busiestCpuNanos = Math.max(busiestCpuNanos, cpuNanos);
    lastNanos = Math.max(lastNanos, nowNanos);
    if (--runningDrivers == 0) {
      done.complete(this);
    }
  }

  /** Requests of an open loop that were due before its time ran out, but were never sent. */
  long unsent() {
    if (lastNanos - startNanos < durationNanos) {
      return 0;
    }
    // The last few can come due between two ticks, which is no fault of the server.
    double due =
        schedule.perSecond() * (double) durationNanos / 1e9
            - Math.ceil(schedule.perSecond() * GRACE_SECONDS);
    return Math.max(0, Math.min(schedule.requests(), (long) due) - sent);
  }

  double seconds() {
    return (double) Math.max(1, lastNanos - startNanos) / 1e9;
  }

  /** The share of a core that the busiest driver's thread used. */
  double cpuShare() {
    return Math.min(1, (double) busiestCpuNanos / 1e9 / seconds());
  }

  private long dueNanos() {
    return Math.max(schedule.dueNanos(sent), requests.dueNanos());
  }
}
