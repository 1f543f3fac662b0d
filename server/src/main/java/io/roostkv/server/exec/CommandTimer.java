package io.roostkv.server.exec;

import io.roostkv.server.command.Flag;
import io.roostkv.server.resp.Request;
import io.roostkv.server.session.Session;
import io.roostkv.server.stats.LatencyMonitor;
import io.roostkv.server.stats.SlowLog;
import io.roostkv.server.stats.ThreadStats;
import java.time.InstantSource;

/**
 * Times one thread's commands, for the statistics and the slow log.
 *
 * <p>Reading the clock costs a tenth of a GET. So one command's end is the next one's start, and a
 * pipelined run of the same constant-time command is timed as a whole, unless the slow log is set
 * to catch very short commands.
 */
final class CommandTimer {
  private static final long MIN_SHARED_THRESHOLD_NANOS = 1_000_000;

  private final ThreadStats stats;
  private final SlowLog slowLog;
  private final LatencyMonitor latency;
  private final InstantSource clock;
  private long lastNanos;
  private int untimedCalls;

  CommandTimer(ThreadStats stats, SlowLog slowLog, LatencyMonitor latency, InstantSource clock) {
    this.latency = latency;
    this.stats = stats;
    this.slowLog = slowLog;
    this.clock = clock;
  }

  /** Reads the clock at the start of a batch. */
  long restart() {
    lastNanos = System.nanoTime();
    return lastNanos;
  }

  /** When the next command to be timed has started. */
  long startNanos() {
    return lastNanos;
  }

  /** Counts a command that has ended. */
  void ended(Invocation call, long startNanos) {
    CommandPlan plan = call.plan;
    stats.count(plan.id, ThreadStats.PerCommand.CALLS);
    untimedCalls++;
    if (!call.repeats || !plan.takesConstantTime || slowLog.isSlow(MIN_SHARED_THRESHOLD_NANOS)) {
      time(plan, call.request(), call.session(), startNanos);
    }
  }

  /**
   * Called for a request that does not run, and so cannot end the series that it was to continue.
   */
  void skipped(Invocation call) {
    if (untimedCalls > 0) {
      time(call.plan, call.request(), call.session(), lastNanos);
    }
  }

  private void time(CommandPlan plan, Request request, Session session, long startNanos) {
    long nanos = restart() - startNanos;
    stats.timed(plan.id, untimedCalls, nanos);
    untimedCalls = 0;
    if (latency.isSpike(nanos)) {
      latency.add(plan.command.is(Flag.FAST) ? "fast-command" : "command", clock.millis(), nanos);
    }
    if (slowLog.isSlow(nanos) && !plan.command.is(Flag.SKIP_SLOWLOG)) {

      slowLog.add(
          plan.command.name(),
          request,
          argument -> plan.command.secrets().isSecret(request, argument),
          clock.millis(),
          nanos,
          session.channel().remoteName(),
          session.info().name());
    }
  }
}
