package io.roostkv.server.platform;

import java.time.Duration;
import java.util.List;
import java.util.concurrent.Executor;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;

/**
 * The threads that serve no client, each started when it is first needed. Work that can wait for a
 * disk or a peer has a thread of its own, so that it holds up no other kind.
 */
@SuppressWarnings("FutureReturnValueIgnored") // The tasks deal with their own failures.
public final class BackgroundThreads implements AutoCloseable {
  private static final RateLimitedLogger LOG = RateLimitedLogger.of(BackgroundThreads.class);

  private final Ticker ticker;
  private final ThreadTracker threads = new ThreadTracker();
  private final ScheduledExecutorService timers = thread("roost-timers");
  private final ScheduledExecutorService primaryLink =
      Executors.newSingleThreadScheduledExecutor(
          task -> threads.add(ScriptThread.create("roost-replica", task)));
  private final ScheduledExecutorService snapshots = thread("roost-snapshots");
  private final ScheduledExecutorService fsync = thread("roost-fsync");

  public BackgroundThreads(Ticker ticker) {
    this.ticker = ticker;
  }

  /** For short tasks, which never touch the disk. */
  public ScheduledExecutorService timers() {
    return timers;
  }

  /** For following a primary. */
  public Executor primaryLink() {
    return primaryLink;
  }

  /** For writing snapshots, of which there can be only one at a time. */
  public Executor snapshots() {
    return snapshots;
  }

  /** For syncing and closing the AOF. */
  public ScheduledExecutorService fsync() {
    return fsync;
  }

  /** Runs {@code task} on {@code thread} again and again, even after it has failed. */
  public void every(Duration pause, ScheduledExecutorService thread, Runnable task) {
    Runnable guarded =
        () -> {
          try {
            task.run();
          } catch (RuntimeException | OutOfMemoryError e) {
            LOG.error("A background task failed", e);
          }
        };
    long nanos = ticker.sleepNanos(pause);
    thread.scheduleWithFixedDelay(guarded, nanos, nanos, TimeUnit.NANOSECONDS);
  }

  /**
   * Waits for running tasks without interrupting them, since an interrupt would close the file
   * channels that they write to. Each thread is stopped before the threads that it submits work to.
   */
  @Override
  public void close() {
    List.of(timers, primaryLink, snapshots, fsync).forEach(BackgroundThreads::finish);
    threads.join();
  }

  /** Shuts an executor down, and waits for its tasks without interrupting them. */
  public static void finish(ExecutorService executor) {
    executor.shutdown();
    try {
      executor.awaitTermination(Long.MAX_VALUE, TimeUnit.NANOSECONDS);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw new IllegalStateException("interrupted while closing", e);
    }
  }

  /** A thread that cannot keep the JVM alive, even if it hangs. */
  public static Thread daemon(String name, Runnable task) {
    var thread = new Thread(task, name);
    thread.setDaemon(true);
    return thread;
  }

  private ScheduledExecutorService thread(String name) {
    return Executors.newSingleThreadScheduledExecutor(threads.daemons(name));
  }
}
