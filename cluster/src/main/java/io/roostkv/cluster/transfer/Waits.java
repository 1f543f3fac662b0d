package io.roostkv.cluster.transfer;

import static java.util.Objects.requireNonNull;

import io.roostkv.cluster.topology.RefusedException;
import io.roostkv.server.platform.BackgroundThreads;
import java.time.Duration;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;

/** Waits that end the tool's work with a {@link RefusedException} if its thread is interrupted. */
public final class Waits {
  private Waits() {}

  public static void sleep(Duration time) {
    try {
      TimeUnit.NANOSECONDS.sleep(time.toNanos());
    } catch (InterruptedException e) {
      throw interrupted();
    }
  }

  public static Duration since(long startNanos) {
    return Duration.ofNanos(System.nanoTime() - startNanos);
  }

  /** Tells whether a task has ended, one way or the other, after waiting up to {@code time}. */
  public static boolean hasEnded(Future<?> task, Duration time) {
    try {
      task.get(time.toNanos(), TimeUnit.NANOSECONDS);
    } catch (ExecutionException | TimeoutException e) {
      // The caller gets a failure along with the result.
    } catch (InterruptedException e) {
      throw interrupted();
    }
    return task.isDone();
  }

  public static <T> T result(Future<T> task) {
    try {
      return task.get();
    } catch (ExecutionException e) {
      throw new RefusedException(Text.ofFailure(requireNonNull(e.getCause())));
    } catch (InterruptedException e) {
      throw interrupted();
    }
  }

  /** Interrupts an executor's tasks and waits for their end, even if this thread is interrupted. */
  public static void stop(ExecutorService threads) {
    boolean wasInterrupted = Thread.interrupted();
    threads.shutdownNow();
    BackgroundThreads.finish(threads);
    if (wasInterrupted) {
      Thread.currentThread().interrupt();
    }
  }

  private static RefusedException interrupted() {
    Thread.currentThread().interrupt();
    return new RefusedException("interrupted");
  }
}
