package io.roostkv.client;

import java.util.ArrayDeque;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Queue;
import java.util.concurrent.CompletableFuture;

/**
 * Completes each thread's calls in the order in which it made them, as one connection would.
 * Threads do not wait for each other, so a dead node holds up only those that use it. Its state is
 * confined to the event loop.
 */
@SuppressWarnings("FutureReturnValueIgnored") // Failures are passed on to the calls.
final class ReplyOrder {
  private record Entry(Call call, CompletableFuture<List<Reply>> outcome) {}

  private final Map<Thread, Queue<Entry>> byCaller = new HashMap<>();

  /** Completes {@code call} with {@code outcome}, after its thread's earlier calls. */
  void add(Call call, CompletableFuture<List<Reply>> outcome) {
    byCaller
        .computeIfAbsent(call.caller(), caller -> new ArrayDeque<>())
        .add(new Entry(call, outcome));
    outcome.whenComplete((replies, failure) -> deliver(call.caller()));
  }

  /** Fails the calls that have no outcome yet. */
  void close() {
    var closed = new RoostException.NoReply("the client has been closed", null);
    List<Entry> unfinished = byCaller.values().stream().flatMap(Queue::stream).toList();
    unfinished.forEach(entry -> entry.outcome.completeExceptionally(closed));
  }

  private void deliver(Thread caller) {
    for (Queue<Entry> queue;
        (queue = byCaller.get(caller)) != null && queue.element().outcome.isDone(); ) {
      Entry first = queue.remove();
      if (queue.isEmpty()) {
        byCaller.remove(caller);
      }
      first.outcome.whenComplete(
          (replies, failure) -> Call.complete(first.call.result(), replies, failure));
    }
  }
}
