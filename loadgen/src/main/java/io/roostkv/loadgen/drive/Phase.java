package io.roostkv.loadgen.drive;

import io.roostkv.loadgen.stream.Request;
import io.roostkv.loadgen.stream.Requests;
import java.lang.management.ManagementFactory;
import java.util.concurrent.CompletableFuture;

/**
 * One phase of a run, such as the warm-up: its requests, their schedule, and how far the {@link
 * Driver} has got.
 */
final class Phase {
  private static final double GRACE_SECONDS = 0.005;

  final LatencyStats stats = new LatencyStats();
  final CompletableFuture<Phase> done = new CompletableFuture<>();
  final Schedule schedule;
  final int depth;
  private final Requests requests;
  private long startNanos;
  private long startCpuNanos;
  private long lastNanos;
  private long cpuNanos;
  private long sent;
  private boolean exhausted;

  Phase(Requests requests, Schedule schedule, int depth) {
    this.requests = requests;
    this.schedule = schedule;
    this.depth = depth;
  }

  void start() {
    startCpuNanos = threadCpuNanos();
    startNanos = System.nanoTime();
    lastNanos = startNanos;
  }

  /** Fills in the next request, if one is to be sent now. */
  boolean next(Request request, long nowNanos) {
    exhausted |=
        sent == schedule.requests() || nowNanos - startNanos >= schedule.duration().toNanos();
    if (exhausted || nanosUntilDue(nowNanos) > 0 || !requests.isReady()) {
      return false;
    }
    exhausted = !requests.next(request);
    sent += exhausted ? 0 : 1;
    return !exhausted;
  }

  /**
   * When the latest request's latency starts to count. In an open loop that is when it was due,
   * even if it was sent late, which avoids coordinated omission.
   */
  long latencyStart(long nowNanos) {
    return schedule.isOpenLoop() ? startNanos + schedule.dueNanos(sent - 1) : nowNanos;
  }

  /** The time until the next request is due. In a closed loop it is always 0. */
  long nanosUntilDue(long nowNanos) {
    return schedule.isOpenLoop() ? schedule.dueNanos(sent) - (nowNanos - startNanos) : 0;
  }

  boolean isExhausted() {
    return exhausted;
  }

  void finish(long nowNanos) {
    lastNanos = nowNanos;
    cpuNanos = threadCpuNanos() - startCpuNanos;
    done.complete(this);
  }

  long sent() {
    return sent;
  }

  /** Requests of an open loop that were due before its time ran out, but were never sent. */
  long unsent() {
    double due = schedule.perSecond() * (double) schedule.duration().toNanos() / 1e9;
    // The last few can come due between two ticks, which is no fault of the server.
    due -= Math.ceil(schedule.perSecond() * GRACE_SECONDS);
    return lastNanos - startNanos < schedule.duration().toNanos()
        ? 0
        : Math.max(0, Math.min(schedule.requests(), (long) due) - sent);
  }

  double seconds() {
    return (double) Math.max(1, lastNanos - startNanos) / 1e9;
  }

  /** The share of a core that the driver's thread used. */
  double cpuShare() {
    return Math.min(1, (double) cpuNanos / 1e9 / seconds());
  }

  private static long threadCpuNanos() {
    return ManagementFactory.getThreadMXBean().getCurrentThreadCpuTime();
  }
}
