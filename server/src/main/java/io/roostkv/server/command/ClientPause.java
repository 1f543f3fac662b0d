package io.roostkv.server.command;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.roostkv.server.keyspace.Keyspace;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.function.Supplier;

/**
 * Holds back clients' commands, for CLIENT PAUSE and FAILOVER. Meanwhile no key expires or is
 * evicted. Thread-safe.
 *
 * <p>A thread looks at the pause once for each batch of requests, so it has taken hold only when
 * every thread has finished the batch that it was in.
 */
public final class ClientPause {
  private final Keyspace keyspace;
  private volatile Supplier<CompletableFuture<?>> batchesEnded =
      () -> CompletableFuture.completedFuture(true);
  private volatile boolean active;
  private volatile boolean coversReads;

  // CLIENT PAUSE's timers and FAILOVER's hold. The pause lasts while there are any.
  @GuardedBy("this")
  private int holds;

  @GuardedBy("this")
  private CompletableFuture<Boolean> timer = CompletableFuture.completedFuture(true);

  @GuardedBy("this")
  private long timerEndMillis;

  @GuardedBy("this")
  private CompletableFuture<Boolean> relaxed = new CompletableFuture<>();

  ClientPause(Keyspace keyspace) {
    this.keyspace = keyspace;
  }

  public void setBatchesEnded(Supplier<CompletableFuture<?>> batchesEnded) {
    this.batchesEnded = batchesEnded;
  }

  /**
   * Completes when every thread has finished the batch that it is in, and the tasks that it has
   * been given.
   */
  public CompletableFuture<?> batchesEnded() {
    return batchesEnded.get();
  }

  public boolean isActive() {
    return active;
  }

  public boolean coversReads() {
    return coversReads;
  }

  /**
   * Pauses for some time, or lengthens or widens the pause. The result completes when it has taken
   * hold.
   */
  public synchronized CompletableFuture<?> start(boolean withReads, long millis) {
    long nowMillis = TimeUnit.NANOSECONDS.toMillis(System.nanoTime());
    long lasting =
        Math.max(
            Math.min(millis, Long.MAX_VALUE >> 2), timer.isDone() ? 0 : timerEndMillis - nowMillis);
    CompletableFuture<Boolean> earlier = timer;
    timer =
        new CompletableFuture<Boolean>().completeOnTimeout(true, lasting, TimeUnit.MILLISECONDS);
    timerEndMillis = nowMillis + lasting;
    coversReads |= withReads;
    CompletableFuture<?> held = holdWritesUntil(timer);
    earlier.complete(true);
    return held;
  }

  /** Ends what {@link #start} has begun. */
  public synchronized void end() {
    timer.complete(true);
  }

  /** Pauses writes until {@code end} completes. The result completes when that has taken hold. */
  public synchronized CompletableFuture<?> holdWritesUntil(CompletableFuture<?> end) {
    holds++;
    active = true;
    CompletableFuture<?> unused = end.whenComplete((result, failure) -> release());
    // Writes under way may still have to evict, and reads under way may then still expire a key.
    return batchesEnded.get().thenRun(this::freezeKeys).thenCompose(frozen -> batchesEnded.get());
  }

  /** Completes when a command that has been held back should try again. */
  public synchronized CompletableFuture<?> relaxation() {
    return active ? relaxed : CompletableFuture.completedFuture(true);
  }

  private synchronized void freezeKeys() {
    keyspace.setPaused(active);
  }

  private synchronized void release() {
    if (--holds == 0) {
      keyspace.setPaused(false);
      active = false;
    }
    coversReads &= !timer.isDone();
    CompletableFuture<Boolean> waiting = relaxed;
    relaxed = new CompletableFuture<>();
    waiting.complete(true);
  }
}
