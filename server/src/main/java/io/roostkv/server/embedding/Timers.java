package io.roostkv.server.embedding;

import io.roostkv.server.platform.ThreadTracker;
import io.roostkv.server.platform.Ticker;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Future;
import java.util.concurrent.ScheduledThreadPoolExecutor;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.TimeUnit;

/**
 * Real time, with timers on a thread of one server's own. The JDK's shared thread for timeouts
 * would outlive the server.
 */
final class Timers implements Ticker, AutoCloseable {
  private final ThreadTracker threads = new ThreadTracker();
  private final ScheduledThreadPoolExecutor executor =
      new ScheduledThreadPoolExecutor(
          1, threads.daemons("roost-timeouts"), new ThreadPoolExecutor.DiscardPolicy());

  Timers() {
    executor.setRemoveOnCancelPolicy(true);
  }

  @Override
  public long nanos() {
    return System.nanoTime();
  }

  @Override
  public CompletableFuture<Boolean> after(Duration time) {
    var due = new CompletableFuture<Boolean>();
    Future<?> timer =
        executor.schedule(() -> due.complete(true), sleepNanos(time), TimeUnit.NANOSECONDS);
    CompletableFuture<?> unused = due.whenComplete((result, cancelled) -> timer.cancel(false));
    return due;
  }

  @Override
  public void close() {
    executor.shutdownNow();
    threads.join();
  }
}
