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

/**
 * One kind of background work, such as BGSAVE, with the outcome of its last run. At most one run is
 * queued or in progress at a time.
 */
final class BackgroundJob {
  private static final RateLimitedLogger LOG = RateLimitedLogger.of(BackgroundJob.class);
  private static final Duration FIRST_RETRY_DELAY = Duration.ofSeconds(1);
  // Used while writes are refused until the job succeeds, when a long delay would prolong the
  // outage.
  private static final Duration MAX_URGENT_RETRY_DELAY = Duration.ofSeconds(30);
  private static final Duration MAX_RETRY_DELAY = Duration.ofHours(1);

  interface Work {
    void run() throws IOException;
  }

  private final String description;
  private final Ticker ticker;
  private final Backoff backoff = new Backoff(FIRST_RETRY_DELAY, MAX_RETRY_DELAY);
  private final AtomicBoolean busy = new AtomicBoolean();
  private volatile boolean failed;
  private volatile boolean running;
  private volatile long startNanos;
  private volatile long endNanos;
  private volatile long lastSeconds = -1;
  private volatile Duration retryDelay = Duration.ZERO;
  private final LongAdder successes = new LongAdder();

  BackgroundJob(String description, Ticker ticker) {
    this.description = description;
    this.ticker = ticker;
  }

  /** Starts {@code work} unless some is under way. The result tells whether it succeeded. */
  Optional<CompletableFuture<Boolean>> start(Executor thread, Work work) {
    return busy.compareAndSet(false, true)
        ? Optional.of(CompletableFuture.supplyAsync(() -> run(work), thread))
        : Optional.empty();
  }

  /**
   * Whether the server may start the job automatically now. The delay after a failure doubles each
   * time, with a lower cap if the job is {@code urgent}.
   */
  boolean mayRetry(boolean urgent) {
    Duration sinceLastRun = ticker.since(endNanos);
    return !busy.get()
        && (!failed
            || sinceLastRun.compareTo(retryDelay) >= 0
            || (urgent && sinceLastRun.compareTo(MAX_URGENT_RETRY_DELAY) >= 0));
  }

  boolean isBusy() {
    return busy.get();
  }

  boolean hasFailed() {
    return failed;
  }

  /** How long the last run took, or -1 if there has been none. */
  long lastSeconds() {
    return lastSeconds;
  }

  /** How long the run in progress has taken, or -1 if there is none. */
  long currentSeconds() {
    return running ? ticker.since(startNanos).toSeconds() : -1;
  }

  long successes() {
    return successes.sum();
  }

  private boolean run(Work work) {
    boolean succeeded = false;
    startNanos = ticker.nanos();
    running = true;
    try {
      work.run();
      succeeded = true;
      successes.increment();
      LOG.info("Finished {}", description);
    } catch (IOException | RuntimeException | OutOfMemoryError e) {
      LOG.error("Failed {}: {}", description, e.toString());
    } finally {
      failed = !succeeded;
      if (succeeded) {
        backoff.reset();
      }
      retryDelay = succeeded ? Duration.ZERO : backoff.failed();
      endNanos = ticker.nanos();
      lastSeconds = currentSeconds();
      running = false;
      busy.set(false);
    }
    return succeeded;
  }
}
