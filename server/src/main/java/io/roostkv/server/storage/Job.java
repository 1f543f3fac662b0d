package io.roostkv.server.storage;

import java.io.IOException;
import java.time.InstantSource;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.LongAdder;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * One kind of background work, of which at most one runs or waits at a time, and how it last went.
 */
final class Job {
  private static final Logger LOG = LoggerFactory.getLogger(Job.class);
  private static final long PAUSE_AFTER_FAILURE_MILLIS = 5000;

  interface Work {
    void run() throws IOException;
  }

  private final String what;
  private final InstantSource clock;
  private final AtomicBoolean busy = new AtomicBoolean();
  private volatile boolean failed;
  private volatile long endMillis;
  private final LongAdder successes = new LongAdder();

  Job(String what, InstantSource clock) {
    this.what = what;
    this.clock = clock;
  }

  /** Starts {@code work} unless some is under way. The result tells whether it succeeded. */
  Optional<CompletableFuture<Boolean>> start(Executor thread, Work work) {
    return busy.compareAndSet(false, true)
        ? Optional.of(CompletableFuture.supplyAsync(() -> run(work), thread))
        : Optional.empty();
  }

  /** Whether it may be started unasked now. */
  boolean isRested() {
    return !busy.get()
        && (!failed || Math.abs(clock.millis() - endMillis) >= PAUSE_AFTER_FAILURE_MILLIS);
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
      endMillis = clock.millis();
      busy.set(false);
    }
    return succeeded;
  }
}
