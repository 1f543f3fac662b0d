package io.roostkv.server.blocking;

import io.roostkv.server.blocking.BlockedClients.Signal;
import io.roostkv.server.keyspace.lock.BusyException;
import io.roostkv.server.platform.RateLimitedLogger;
import io.roostkv.server.platform.Ticker;
import io.roostkv.server.resp.ReplyRecorder;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.List;
import java.util.Queue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.concurrent.Future;
import org.jspecify.annotations.Nullable;

/** Serves blocked clients on the thread that has written to their key, once it holds no lock. */
final class WaiterService {
  private static final RateLimitedLogger LOG = RateLimitedLogger.of(WaiterService.class);
  private static final Duration RETRY_DELAY = Duration.ofMillis(10);

  private final BlockedClients clients;
  private final Executor servingThreads;
  private final Ticker ticker;

  // While a thread serves waiters: the signals that it has yet to serve, starting with the current
  // one.
  private static final ThreadLocal<@Nullable Queue<Signal>> PENDING = new ThreadLocal<>();

  WaiterService(BlockedClients clients, Executor servingThreads, Ticker ticker) {
    this.clients = clients;
    this.servingThreads = servingThreads;
    this.ticker = ticker;
  }

  void serve(Signal signal) {
    Queue<Signal> serving = PENDING.get();
    if (serving == null) {
      offer(List.of(signal)).forEach(this::retryLater);
    } else if (serving.element().key().equals(signal.key())) {
      // This signal comes from a waiter's own pop. The key's queues are being served already.
      clients.end(signal);
    } else {
      // A waiter's own write, as by BLMOVE, can wake others. Recursion would let a long chain of
      // those overflow the stack.
      serving.add(signal);
    }
  }

  boolean serveAll() {
    List<Signal> signals = clients.signals();
    List<Signal> unserved = offer(signals);
    // Each of the earlier signals already has a thread that will try it again.
    unserved.stream().filter(signal -> !signals.contains(signal)).forEach(this::retryLater);
    return unserved.isEmpty();
  }

  /**
   * Runs a task after a delay, unless the result is cancelled. It runs on a serving thread, so that
   * {@code quiesce} waits for any write it makes.
   */
  Future<?> after(Duration delay, Runnable task) {
    CompletableFuture<Boolean> timer = ticker.after(delay);
    CompletableFuture<?> unused = timer.thenRunAsync(task, servingThreads);
    return timer;
  }

  private void retryLater(Signal signal) {
    Future<?> unused = after(RETRY_DELAY, () -> serve(signal));
  }

  /** Serves some signals and those that follow from them, and returns those that have to wait. */
  private List<Signal> offer(List<Signal> signals) {
    var unserved = new ArrayList<Signal>();
    var queue = new ArrayDeque<>(signals);
    PENDING.set(queue);
    try {
      for (Signal next; (next = queue.peek()) != null; queue.remove()) {
        Signal signal = next;
        var recorder = new ReplyRecorder();
        try {
          clients.offer(next, waiter -> tryServe(waiter, signal, recorder));
        } catch (BusyException e) {
          next.isDelayed = true;
          unserved.add(next);
        }
      }
    } finally {
      PENDING.remove();
    }
    return unserved;
  }

  /** An unexpected failure is reported to the blocked client, and not to the one that woke it. */
  private static boolean tryServe(Waiter waiter, Signal signal, ReplyRecorder recorder) {
    try {
      return waiter.tryServe(signal.key(), signal.isDelayed, recorder);
    } catch (BusyException e) {
      throw e;
    } catch (RuntimeException | OutOfMemoryError e) {
      LOG.error("Cannot serve a blocked client", e);
      waiter.fail("ERR internal error while serving a blocked command");
      return true;
    }
  }
}
