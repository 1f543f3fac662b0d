package io.roostkv.server.storage;

import io.roostkv.server.platform.Backoff;
import io.roostkv.server.platform.RateLimitedLogger;
import io.roostkv.server.platform.Ticker;
import java.io.IOException;
import java.time.Duration;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.LongAdder;
import org.slf4j.Logger;

/**
 * One kind of background work, of which at most one runs or waits at a time, and how it last went.
 */
final class BackgroundJob {
  private static final Logger LOG = RateLimitedLogger.of(BackgroundJob.class);
  private static final Duration FIRST_PAUSE = Duration.ofSeconds(1);
  // While writes are refused for lack of the result, a long pause would prolong the outage.
  private static final Duration LONGEST_URGENT_PAUSE = Duration.ofSeconds(30);
  private static final Duration LONGEST_PAUSE = Duration.ofHours(1);

  interface Work {
    void run() throws IOException;
  }

  private final String what;
  private final Ticker ticker;
  private final Backoff backoff = new Backoff(FIRST_PAUSE, LONGEST_PAUSE);
  private final AtomicBoolean busy = new AtomicBoolean();
  private volatile boolean failed;
  private volatile long endNanos;
  private volatile Duration pause = Duration.ZERO;
  private final LongAdder successes = new LongAdder();

  BackgroundJob(String what, Ticker ticker) {
    this.what = what;
    this.ticker = ticker;
  }

  /** Starts {@code work} unless some is under way. The result tells whether it succeeded. */
  Optional<CompletableFuture<Boolean>> start(Executor thread, Work work) {
    return busy.compareAndSet(false, true)
        ? Optional.of(CompletableFuture.supplyAsync(() -> run(work), thread))
        : Optional.empty();
  }

  /** Whether it may be started unasked now. The pause after a failure doubles each time. */
  boolean mayRetry(boolean urgent) {
    Duration rest = ticker.since(endNanos);
    return !busy.get()
        && (!failed
            || rest.compareTo(pause) >= 0
            || (urgent && rest.compareTo(LONGEST_URGENT_PAUSE) >= 0));
  }

  boolean isBusy() {
    return busy.get();
  }

  boolean hasFailed() {
    return failed;
  }

  long successes() {
    return successes.sum();
  }

  private boolean run(Work work) {
    boolean succeeded = false;
    try {
      work.run();
      succeeded = true;
      successes.increment();
      LOG.info("Finished {}", what);
    } catch (IOException | RuntimeException | OutOfMemoryError e) {
      LOG.error("Failed {}: {}", what, e.toString());
    } finally {
      failed = !succeeded;
      if (succeeded) {
        backoff.reset();
      }
      pause = succeeded ? Duration.ZERO : backoff.failed();
      endNanos = ticker.nanos();
      busy.set(false);
    }
    return succeeded;
  }
}
