package io.roostkv.server.storage;

import java.time.Duration;
import java.util.List;
import java.util.concurrent.Executor;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Two threads, each started when it is first needed: one for snapshots, of which there can be only
 * one at a time, and one for short tasks and timers.
 */
@SuppressWarnings("FutureReturnValueIgnored") // The tasks deal with their own failures.
public final class Background implements AutoCloseable {
  private static final Logger LOG = LoggerFactory.getLogger(Background.class);

  private final ExecutorService snapshots =
      Executors.newSingleThreadExecutor(task -> new Thread(task, "roost-snapshots"));
  private final ScheduledExecutorService timers =
      Executors.newSingleThreadScheduledExecutor(task -> new Thread(task, "roost-timers"));

  public Executor snapshots() {
    return snapshots;
  }

  public ScheduledExecutorService timers() {
    return timers;
  }

  /** Runs {@code task} again and again, even after it has failed. */
  public void every(Duration pause, Runnable task) {
    Runnable guarded =
        () -> {
          try {
            task.run();
          } catch (RuntimeException | OutOfMemoryError e) {
            LOG.error("A background task failed", e);
          }
        };
    timers.scheduleWithFixedDelay(
        guarded, pause.toMillis(), pause.toMillis(), TimeUnit.MILLISECONDS);
  }

  /** Waits for what is under way. Interrupting it would close the files that it writes. */
  @Override
  public void close() {
    boolean interrupted = false;
    for (ExecutorService thread : List.of(timers, snapshots)) {
      thread.shutdown();
      while (!thread.isTerminated()) {
        try {
          thread.awaitTermination(1, TimeUnit.MINUTES);
        } catch (InterruptedException e) {
          interrupted = true;
        }
      }
    }
    if (interrupted) {
      Thread.currentThread().interrupt();
    }
  }
}
