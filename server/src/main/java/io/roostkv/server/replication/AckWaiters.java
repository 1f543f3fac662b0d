package io.roostkv.server.replication;

import io.roostkv.server.platform.Ticker;
import java.time.Duration;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.BooleanSupplier;

/** Tracks who waits for replicas to acknowledge: clients in WAIT, a failover or a shutdown. */
final class AckWaiters {
  private record Waiter(BooleanSupplier satisfied, CompletableFuture<Boolean> finished) {}

  private final ReplicationBacklog backlog;
  private final Ticker ticker;
  private final Set<Waiter> waiting = ConcurrentHashMap.newKeySet();

  AckWaiters(ReplicationBacklog backlog, Ticker ticker) {
    this.ticker = ticker;
    this.backlog = backlog;
  }

  long countAcknowledged(long offset) {
    return backlog.replicas().stream().filter(replica -> replica.hasAcknowledged(offset)).count();
  }

  long countSynced(long offset) {
    return backlog.online().filter(replica -> replica.synced >= offset).count();
  }

  /**
   * Completes once a check finds {@code satisfied} true, or on timeout. A timeout of 0 waits for
   * ever. The result may be cancelled.
   */
  CompletableFuture<Boolean> await(BooleanSupplier satisfied, long timeoutMillis) {
    var waiter =
        new Waiter(
            satisfied,
            timeoutMillis == 0
                ? new CompletableFuture<>()
                : ticker.after(Duration.ofMillis(timeoutMillis)));
    waiting.add(waiter);
    CompletableFuture<?> unused =
        waiter.finished.whenComplete((any, failure) -> waiting.remove(waiter));
    check();
    return waiter.finished;
  }

  void check() {
    waiting.stream()
        .filter(waiter -> waiter.satisfied.getAsBoolean())
        .forEach(waiter -> waiter.finished.complete(true));
  }

  void releaseAll() {
    waiting.forEach(waiter -> waiter.finished.complete(true));
  }
}
