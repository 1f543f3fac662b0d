package io.roostkv.server.replication;

import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.TimeUnit;
import java.util.function.BooleanSupplier;

/** Those who wait for replicas to acknowledge: clients in WAIT, and a shutdown. */
final class AckWaiters {
  private record Waiter(BooleanSupplier satisfied, CompletableFuture<Boolean> finished) {}

  private final ReplicationBacklog backlog;
  private final Set<Waiter> waiting = ConcurrentHashMap.newKeySet();

  AckWaiters(ReplicationBacklog backlog) {
    this.backlog = backlog;
  }

  long countAcknowledged(long offset) {
    return backlog.replicas().stream().filter(replica -> replica.hasAcknowledged(offset)).count();
  }

  /**
   * Completes once {@code replicas} replicas have acknowledged {@code offset}, or on timeout. A
   * timeout of 0 waits for ever. The result may be cancelled.
   */
  CompletableFuture<?> await(long offset, long replicas, long timeoutMillis) {
    CompletableFuture<Boolean> finished = await(() -> countAcknowledged(offset) >= replicas);
    return timeoutMillis == 0
        ? finished
        : finished.completeOnTimeout(true, timeoutMillis, TimeUnit.MILLISECONDS);
  }

  /** Completes once a check finds {@code satisfied} true. The result may be cancelled. */
  CompletableFuture<Boolean> await(BooleanSupplier satisfied) {
    var waiter = new Waiter(satisfied, new CompletableFuture<>());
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
