package io.roostkv.server.replication;

import java.util.Queue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.TimeUnit;

/** The clients that WAIT for replicas to acknowledge. */
final class Waiters {
  private record Waiter(long offset, long replicas, CompletableFuture<Long> answer) {}

  private final History history;
  private final Queue<Waiter> waiting = new ConcurrentLinkedQueue<>();

  Waiters(History history) {
    this.history = history;
  }

  long acknowledging(long offset) {
    return history.replicas().stream()
        .filter(
            replica -> replica.state() == Replica.State.ONLINE && replica.acknowledged() >= offset)
        .count();
  }

  /** Gives how many have {@code offset}, once there are enough or time is up. 0 waits for ever. */
  CompletableFuture<Long> await(long offset, long replicas, long timeoutMillis) {
    var waiter = new Waiter(offset, replicas, new CompletableFuture<>());
    waiting.add(waiter);
    check();
    return (timeoutMillis == 0
            ? waiter.answer
            : waiter.answer.completeOnTimeout(0L, timeoutMillis, TimeUnit.MILLISECONDS))
        .thenApply(any -> acknowledging(offset));
  }

  void check() {
    waiting.stream()
        .filter(waiter -> acknowledging(waiter.offset) >= waiter.replicas)
        .forEach(waiter -> waiter.answer.complete(0L));
    waiting.removeIf(waiter -> waiter.answer.isDone());
  }

  void releaseAll() {
    waiting.forEach(waiter -> waiter.answer.complete(0L));
  }
}
