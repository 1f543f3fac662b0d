package io.roostkv.client;

import io.roostkv.client.cluster.Redirect;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.concurrent.Executor;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Sends the batches of one slot, and sends them again after a refusal, without changing the order
 * of any key's commands. Its state is confined to the event loop.
 *
 * <p>Invariant: the batches in flight are all on one connection. After a refusal nothing is sent
 * until they have all been answered, and then the refused ones go first. A refused batch that a
 * later one has overtaken on one of its keys is not sent again, but ends with its refusal.
 */
@SuppressWarnings("FutureReturnValueIgnored") // The callback deals with failures.
final class SlotQueue {
  /** More redirects in a row than this mean that the nodes disagree, and need time. */
  private static final int PROMPT_REDIRECTS = 3;

  final int slot;

  private final ClusterNodes nodes;
  private final Executor loop;
  private final Consumer<SlotQueue> onAnswer;
  private final Deque<RoutedBatch> waiting = new ArrayDeque<>();
  private final Deque<RoutedBatch> refused = new ArrayDeque<>();
  private @Nullable Pipeline carrier;
  private int inFlight;
  private boolean paused;
  // After a pause one batch goes alone, so that it cannot be overtaken if it is refused again.
  private boolean oneAtATime;

  SlotQueue(int slot, ClusterNodes nodes, Executor loop, Consumer<SlotQueue> onAnswer) {
    this.slot = slot;
    this.nodes = nodes;
    this.loop = loop;
    this.onAnswer = onAnswer;
  }

  void add(RoutedBatch batch) {
    waiting.add(batch);
  }

  boolean hasUnsent() {
    return !waiting.isEmpty() || !refused.isEmpty();
  }

  boolean isEmpty() {
    return inFlight == 0 && !hasUnsent();
  }

  /** Sends what the invariant allows. */
  void send() {
    while (inFlight == 0 && !refused.isEmpty()) {
      waiting.addFirst(refused.removeLast());
    }
    while (!waiting.isEmpty() && refused.isEmpty() && !paused && !(oneAtATime && inFlight > 0)) {
      Endpoint node = nodeOf(waiting.getFirst());
      Pipeline connection = nodes.connectionTo(node);
      if (connection == null || (inFlight > 0 && connection != carrier)) {
        return;
      }
      carrier = connection;
      inFlight++;
      RoutedBatch batch = waiting.removeFirst();
      batch
          .sendOn(connection)
          .whenCompleteAsync(
              (replies, failure) -> {
                inFlight--;
                answered(batch, node, replies, failure);
                onAnswer.accept(this);
              },
              loop);
    }
  }

  /** Ends a pause, and the batches that have waited for too long. */
  void tick(Duration timeout) {
    paused = false;
    while (!waiting.isEmpty() && waiting.getFirst().isOlderThan(timeout)) {
      RoutedBatch late = waiting.removeFirst();
      Endpoint node = nodeOf(late);
      late.timeOut(
          nodes.connectionTo(node) == null
              ? nodes.whyUnreachable(node)
              : "no node has accepted slot " + slot + " in " + timeout.toMillis() + " ms");
    }
    // The node that an ASK named may have died, so go back to the slot's primary, which knows where
    // the key is now.
    RoutedBatch first = waiting.peekFirst();
    if (first != null && nodes.connectionTo(nodeOf(first)) == null) {
      first.forgetAsk();
    }
  }

  /** Takes the outcome of an attempt at {@code node}: replies, or else a failure. */
  void answered(
      RoutedBatch batch,
      Endpoint node,
      @Nullable List<Reply> replies,
      @Nullable Throwable failure) {
    if (replies == null) {
      endOvertaken(batch);
      batch.result.completeExceptionally(failure);
      return;
    }
    Redirect redirect = ClusterErrors.redirect(replies, node);
    if (redirect == null && !ClusterErrors.asksToWait(replies)) {
      if (!ClusterErrors.endsInError(replies)) {
        endOvertaken(batch);
      }
      oneAtATime &= !refused.isEmpty();
      batch.result.complete(replies);
      return;
    }
    refused(batch, replies, redirect);
    if (redirect == null) {
      nodes.refreshSoon();
    } else if (!redirect.isAsk()) {
      nodes.moved(redirect);
    }
    if (redirect == null || batch.refusals() > PROMPT_REDIRECTS) {
      paused = true;
      oneAtATime = true;
    }
  }

  /** Takes a batch that has not run, to send it again. */
  void refused(RoutedBatch batch, List<Reply> replies, @Nullable Redirect redirect) {
    batch.refused(replies, redirect);
    refused.add(batch);
  }

  private void endOvertaken(RoutedBatch later) {
    if (!refused.isEmpty()) {
      List<RoutedBatch> overtaken = refused.stream().filter(later::sharesKeyWith).toList();
      refused.removeAll(overtaken);
      overtaken.forEach(RoutedBatch::endWithRefusal);
    }
  }

  private Endpoint nodeOf(RoutedBatch batch) {
    Endpoint asked = batch.askedNode();
    return asked != null ? asked : nodes.primaryOf(slot);
  }
}
