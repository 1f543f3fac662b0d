package io.roostkv.server.replication;

import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.TimeUnit;
import java.util.function.BooleanSupplier;

/** Those who wait for replicas to acknowledge: clients in WAIT, and a shutdown. */
final class AckWaiters {
  private record Waiter(BooleanSupplier satisfied, CompletableFuture<Boolean> over) {}

  private final ReplicationBacklog backlog;
  private final Set<Waiter> waiting = ConcurrentHashMap.newKeySet();

  AckWaiters(ReplicationBacklog backlog) {
    this.backlog = backlog;
  }

  long acknowledging(long offset) {
    return backlog.replicas().stream().filter(replica -> replica.has(offset)).count();
  }

  /**
   * Completes once enough have {@code offset} or time is up. 0 waits for ever. It may be cancelled.
   */
  CompletableFuture<?> await(long offset, long replicas, long timeoutMillis) {
    CompletableFuture<Boolean> over = await(() -> acknowledging(offset) >= replicas);
    return timeoutMillis == 0
        ? over
        : over.completeOnTimeout(true, timeoutMillis, TimeUnit.MILLISECONDS);
  }

  /** Completes once a check finds {@code satisfied} true. It may be cancelled. */
  CompletableFuture<Boolean> await(BooleanSupplier satisfied) {
    var waiter = new Waiter(satisfied, new CompletableFuture<>());
    waiting.add(waiter);
    CompletableFuture<?> unused =
        waiter.over.whenComplete((any, failure) -> waiting.remove(waiter));
    check();
    return waiter.over;
  }

  void check() {
    waiting.stream()
        .filter(waiter -> waiter.satisfied.getAsBoolean())
        .forEach(waiter -> waiter.over.complete(true));
  }

  void releaseAll() {
    waiting.forEach(waiter -> waiter.over.complete(true));
  }
}
