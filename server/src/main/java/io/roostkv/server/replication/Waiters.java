package io.roostkv.server.replication;

import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.TimeUnit;

/** The clients that WAIT for replicas to acknowledge. */
final class Waiters {
  private record Waiter(long offset, long replicas, CompletableFuture<Boolean> over) {}

  private final History history;
  private final Set<Waiter> waiting = ConcurrentHashMap.newKeySet();

  Waiters(History history) {
    this.history = history;
  }

  long acknowledging(long offset) {
    return history.replicas().stream()
        .filter(
            replica -> replica.state() == Replica.State.ONLINE && replica.acknowledged() >= offset)
        .count();
  }

  /**
   * Completes once enough have {@code offset} or time is up. 0 waits for ever. It may be cancelled.
   */
  CompletableFuture<?> await(long offset, long replicas, long timeoutMillis) {
    var waiter = new Waiter(offset, replicas, new CompletableFuture<>());
    waiting.add(waiter);
    CompletableFuture<?> unused =
        waiter.over.whenComplete((any, failure) -> waiting.remove(waiter));
    check();
    return timeoutMillis == 0
        ? waiter.over
        : waiter.over.completeOnTimeout(true, timeoutMillis, TimeUnit.MILLISECONDS);
  }

  void check() {
    waiting.stream()
        .filter(waiter -> acknowledging(waiter.offset) >= waiter.replicas)
        .forEach(waiter -> waiter.over.complete(true));
  }

  void releaseAll() {
    waiting.forEach(waiter -> waiter.over.complete(true));
  }
}
