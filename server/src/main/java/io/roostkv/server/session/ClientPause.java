package io.roostkv.server.session;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.roostkv.server.platform.Ticker;
import io.roostkv.server.state.Condition;
import io.roostkv.server.state.ServerState;
import io.roostkv.server.state.ServingThreads;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;

/**
 * Holds back clients' commands, for CLIENT PAUSE and FAILOVER. Meanwhile no key expires or is
 * evicted. Thread-safe.
 *
 * <p>Commands that are already running go on to their end, so a pause has taken hold only when the
 * server has {@link ServingThreads#quiesce come to rest}.
 */
public final class ClientPause {
  private final ServerState state;
  private final ServingThreads threads;
  private final Ticker ticker;
  private volatile boolean coversReads;

  // The timer of CLIENT PAUSE and a failover each count as one. The pause lasts while there are
  // any.
  @GuardedBy("this")
  private int holds;

  @GuardedBy("this")
  private CompletableFuture<Boolean> timer = CompletableFuture.completedFuture(true);

  @GuardedBy("this")
  private long timerEndMillis;

  @GuardedBy("this")
  private CompletableFuture<Boolean> relaxed = new CompletableFuture<>();

  public ClientPause(ServerState state, ServingThreads threads, Ticker ticker) {
    this.state = state;
    this.threads = threads;
    this.ticker = ticker;
  }

  public boolean isActive() {
    return state.is(Condition.PAUSED);
  }

  public boolean coversReads() {
    return coversReads;
  }

  /**
   * Pauses for some time, or lengthens or widens the pause. The result completes when it has taken
   * hold.
   */
  public synchronized CompletableFuture<?> start(boolean withReads, long millis) {
    long nowMillis = TimeUnit.NANOSECONDS.toMillis(ticker.nanos());
    long lasting =
        Math.max(
            Math.min(millis, Long.MAX_VALUE >> 2), timer.isDone() ? 0 : timerEndMillis - nowMillis);
    CompletableFuture<Boolean> earlier = timer;
    timer = ticker.after(Duration.ofMillis(lasting));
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
    state.set(Condition.PAUSED, true);
    CompletableFuture<?> unused = end.whenComplete((result, failure) -> release());
    // Keys can be frozen only once the running writes have ended, as those may have to evict. A
    // read that is running at that moment may still expire a key, so the server must rest again.
    return threads.quiesce().thenRun(this::freezeKeys).thenCompose(frozen -> threads.quiesce());
  }

  /**
   * Completes when the pause has ended or narrowed, so that a command that has been held back
   * should try again.
   */
  public synchronized CompletableFuture<?> relaxation() {
    return holds > 0 ? relaxed : CompletableFuture.completedFuture(true);
  }

  private synchronized void freezeKeys() {
    state.set(Condition.KEYS_FROZEN, holds > 0);
  }

  private synchronized void release() {
    if (--holds == 0) {
      state.set(Condition.KEYS_FROZEN, false);
      state.set(Condition.PAUSED, false);
    }
    coversReads &= !timer.isDone();
    CompletableFuture<Boolean> waiting = relaxed;
    relaxed = new CompletableFuture<>();
    waiting.complete(true);
  }
}
