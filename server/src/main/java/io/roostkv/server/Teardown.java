package io.roostkv.server;

import io.roostkv.server.platform.BackgroundThreads;
import io.roostkv.server.platform.Ticker;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.time.Duration;
import java.util.Deque;
import java.util.concurrent.ConcurrentLinkedDeque;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.FutureTask;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.function.LongSupplier;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The steps that close a server, run in reverse order of addition. No step can block the shutdown
 * for ever: a step that makes no progress for a minute is abandoned. The remaining steps are then
 * skipped, because they could free resources that the stuck step still uses.
 */
final class Teardown {
  private static final Logger LOG = LoggerFactory.getLogger(Teardown.class);
  private static final Duration TIMEOUT = Duration.ofMinutes(1);

  private record Step(String name, Supplier<Duration> extraTimeout, Runnable action) {}

  private final Ticker ticker;
  private final Deque<Step> steps = new ConcurrentLinkedDeque<>();
  private volatile LongSupplier progress = () -> 0;

  Teardown(Ticker ticker) {
    this.ticker = ticker;
  }

  /** Adds a step. The {@code name} completes the error message "gave up on ...". */
  void add(String name, Runnable action) {
    add(name, () -> Duration.ZERO, action);
  }

  void add(String name, Supplier<Duration> extraTimeout, Runnable action) {
    steps.push(new Step(name, extraTimeout, action));
  }

  /** Sets the progress counter. A step does not time out as long as this counter keeps changing. */
  void trackProgress(LongSupplier progress) {
    this.progress = progress;
  }

  /** Runs the steps, and returns the last failure if there was one. */
  @Nullable RuntimeException run() {
    RuntimeException failure = null;
    for (Step step; (step = steps.poll()) != null; ) {
      try {
        run(step);
      } catch (ExecutionException e) {
        failure =
            e.getCause() instanceof RuntimeException cause
                ? cause
                : new IllegalStateException(e.getCause());
        LOG.error("{}", failure.getMessage());
      } catch (TimeoutException | InterruptedException e) {
        String message = "gave up on " + step.name + ", which made no progress for a minute";
        LOG.error("{}", message);
        return new UncheckedIOException(message, new IOException(e));
      }
    }
    return failure;
  }

  private void run(Step step) throws ExecutionException, TimeoutException, InterruptedException {
    var task = new FutureTask<>(step.action, true);
    Thread thread = BackgroundThreads.daemon("roost-shutdown", task);
    thread.start();
    while (true) {
      long before = progress.getAsLong();
      try {
        task.get(ticker.sleepNanos(TIMEOUT.plus(step.extraTimeout.get())), TimeUnit.NANOSECONDS);
        thread.join();
        return;
      } catch (TimeoutException e) {
        if (progress.getAsLong() == before) {
          throw e;
        }
      }
    }
  }
}
