package io.roostkv.server.exec;

import io.roostkv.server.command.Flag;
import io.roostkv.server.command.Origin;
import io.roostkv.server.command.Trait;
import io.roostkv.server.resp.ReplyWriter;
import io.roostkv.server.resp.Request;
import io.roostkv.server.stats.CommandLog;
import io.roostkv.server.stats.HotKeyCollection;
import io.roostkv.server.stats.LatencyMonitor;
import io.roostkv.server.stats.ServerStats;
import io.roostkv.server.stats.ThreadStats;
import java.time.InstantSource;
import java.util.stream.IntStream;

/**
 * Measures one thread's commands, for the statistics, the command logs and HOTKEYS.
 *
 * <p>Reading the clock costs a tenth of a GET. So one command's end is the next one's start, and a
 * pipelined run of the same constant-time command is measured as a whole, unless somebody has asked
 * for more than that can tell. Whether anybody has is decided once for a batch.
 */
final class CommandTimer {
  private static final long MIN_SHARED_THRESHOLD_MICROS = 1000;
  private static final long MIN_SHARED_THRESHOLD_BYTES = 1 << 20;

  private final ThreadStats stats;
  private final ServerStats server;
  private final CommandLog slowLog;
  private final LatencyMonitor latency;
  private final ReplyWriter reply;
  private final InstantSource clock;

  private long lastNanos;
  private int untimedCalls;
  private boolean measuresEach;

  // Where in the thread's output the next command's reply starts.
  private long replyStart;

  CommandTimer(ThreadStats stats, ServerStats server, ReplyWriter reply, InstantSource clock) {
    this.stats = stats;
    this.server = server;
    this.reply = reply;
    this.clock = clock;
    slowLog = server.slowLog();
    latency = server.latency();
  }

  /** Decides how closely to measure the next requests, none of which is over {@code maxBytes}. */
  void prepare(long maxBytes) {
    measuresEach =
        slowLog.takes(MIN_SHARED_THRESHOLD_MICROS)
            || server.largeRequests().takes(Math.max(maxBytes, MIN_SHARED_THRESHOLD_BYTES - 1))
            || server.largeReplies().takes(MIN_SHARED_THRESHOLD_BYTES - 1)
            || server.hotKeys().running() != null;
    startReply();
  }

  /** Says that what has been written so far is no part of the next command's reply. */
  void startReply() {
    replyStart = reply.position();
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
    if (!call.repeats || !plan.takesConstantTime || measuresEach) {
      measure(call, startNanos);
    }
  }

  /**
   * Called for a request that does not run, and so cannot end the series that it was to continue.
   */
  void skipped(Invocation call) {
    if (untimedCalls > 0) {
      measure(call, lastNanos);
    }
  }

  private void measure(Invocation call, long startNanos) {
    CommandPlan plan = call.plan;
    long nanos = restart() - startNanos;
    long replyBytes = reply.position() - replyStart;
    replyStart += replyBytes;
    stats.timed(plan.id, untimedCalls, nanos);
    untimedCalls = 0;
    if (latency.isSpike(nanos)) {
      latency.add(plan.command.is(Flag.FAST) ? "fast-command" : "command", clock.millis(), nanos);
    }
    if (offer(slowLog, call, nanos / 1000)) {
      server.countSlow(plan.command.name(), nanos / 1000);
    }
    if (measuresEach || replyBytes >= MIN_SHARED_THRESHOLD_BYTES) {
      measureTraffic(call, nanos, replyBytes);
    }
  }

  /** A script counts as a whole, and a transaction as its commands. */
  private void measureTraffic(Invocation call, long nanos, long replyBytes) {
    if (call.origin() == Origin.SCRIPT
        || call.command().is(Trait.RUNS_TRANSACTION)
        || call.keyspace().isReplaying()) {
      return;
    }
    Request request = call.request();
    long requestBytes = request.encodedBytes();
    offer(server.largeRequests(), call, requestBytes);
    offer(server.largeReplies(), call, replyBytes);
    HotKeyCollection collection = server.hotKeys().running();
    if (collection != null) {
      IntStream.Builder keys = IntStream.builder();
      call.command().forEachKey(request, (flags, argument) -> keys.add(argument));
      collection.add(request, keys.build().toArray(), nanos, requestBytes + replyBytes);
    }
  }

  /** Adds a command to a log if it is over that log's threshold, and tells whether it was. */
  private boolean offer(CommandLog log, Invocation call, long amount) {
    boolean isTaken = log.takes(amount) && !call.command().is(Flag.SKIP_SLOWLOG);
    if (isTaken) {
      add(log, call, amount);
    }
    return isTaken;
  }

  private void add(CommandLog log, Invocation call, long amount) {
    Request request = call.request();
    log.add(
        call.command().name(),
        request,
        argument -> call.command().secrets().isSecret(request, argument),
        clock.millis(),
        amount,
        call.session().channel().remoteName(),
        call.session().info().name());
  }
}
