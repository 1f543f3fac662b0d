package io.roostkv.client;

import io.roostkv.client.cluster.Redirect;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/**
 * Sends each call to its place in a cluster: one with keys to the {@link SlotQueue} of their slot,
 * and one without to the seed, the node that the user has named. Its state is confined to the event
 * loop.
 */
@SuppressWarnings("FutureReturnValueIgnored") // The callbacks deal with failures.
final class ClusterRouter {
  private static final long RETRY_MILLIS = 50;

  private final ClientEventLoop loop;
  private final Endpoint seed;
  private final Pipeline seedConnection;
  private final KeySpecs keySpecs;
  private final ClusterNodes nodes;
  private final ReplyOrder replyOrder = new ReplyOrder();
  private final Map<Integer, SlotQueue> queues = new HashMap<>();
  private final Set<SlotQueue> stalled = new LinkedHashSet<>();
  private boolean tickIsDue;
  private boolean closed;

  ClusterRouter(ClientEventLoop loop, Endpoint seed, Pipeline seedConnection, KeySpecs keySpecs) {
    this.loop = loop;
    this.seed = seed;
    this.seedConnection = seedConnection;
    this.keySpecs = keySpecs;
    nodes = new ClusterNodes(loop, seed, this::sendStalled);
  }

  ClusterNodes nodes() {
    return nodes;
  }

  void send(Call call) {
    replyOrder.add(call, route(call, null));
  }

  /**
   * Takes over calls that went to the seed before it was known to be part of a cluster. None is
   * sent again until all have been seen, because a later one may have overtaken it.
   */
  void adopt(List<Call.Outcome> outcomes) {
    outcomes.forEach(outcome -> replyOrder.add(outcome.call(), route(outcome.call(), outcome)));
    List.copyOf(queues.values()).forEach(this::sendFrom);
  }

  void close() {
    closed = true;
    nodes.close();
    replyOrder.close();
  }

  /** {@code earlier} is what has come of sending the call to the seed, if that has been done. */
  private CompletableFuture<List<Reply>> route(Call call, Call.@Nullable Outcome earlier) {
    List<ByteBuffer> first = RequestEncoder.decode(call.requests()[0]);
    String portable = call.portable() ? KeySpecs.text(first.get(0)) : "";
    boolean splits = portable.equals("mget") || portable.equals("del");
    List<ByteBuffer> keys = splits ? first.subList(1, first.size()) : keysOf(call, first);
    var batch = new RoutedBatch(call.requests(), keys, call.startNanos());
    if (keys.isEmpty()) {
      if (earlier != null) {
        answeredWithoutSlot(batch, earlier.replies(), earlier.failure());
      } else {
        sendWithoutSlot(batch, portable.equals("publish"));
      }
      return batch.result;
    }
    int slot = RoutedBatch.slotOf(keys.get(0));
    if (keys.stream().skip(1).anyMatch(key -> RoutedBatch.slotOf(key) != slot)) {
      List<Reply> replies = earlier == null ? null : earlier.replies();
      boolean isRefused = replies != null && ClusterErrors.isAny(replies, seed);
      if (splits && (earlier == null || isRefused)) {
        return split(new SplitCommand(portable, keys, call.startNanos()), replies);
      } else if (call.requests().length > 1 && (earlier == null || isRefused)) {
        // Each node would redirect such a transaction to the other.
        return CompletableFuture.completedFuture(List.of(ClusterErrors.CROSSSLOT));
      }
    }
    if (earlier != null) {
      queueOf(slot).answered(batch, seed, earlier.replies(), earlier.failure());
    } else {
      enqueue(slot, batch);
    }
    return batch.result;
  }

  private List<ByteBuffer> keysOf(Call call, List<ByteBuffer> first) {
    var keys = new ArrayList<>(keySpecs.keysOf(first));
    for (int i = 1; i < call.requests().length; i++) {
      keys.addAll(keySpecs.keysOf(RequestEncoder.decode(call.requests()[i])));
    }
    return keys;
  }

  private CompletableFuture<List<Reply>> split(
      SplitCommand command, @Nullable List<Reply> refusal) {
    for (SplitCommand.Part part : command.parts()) {
      if (refusal != null) {
        queueOf(part.slot()).refused(part.batch(), refusal, null);
      } else {
        enqueue(part.slot(), part.batch());
      }
    }
    return command.result();
  }

  private void sendWithoutSlot(RoutedBatch batch, boolean anyNodeWillDo) {
    if (anyNodeWillDo && !seedConnection.isConnected()) {
      // Such messages all use the queue of slot 0, so that they stay in order.
      enqueue(0, batch);
    } else {
      batch
          .sendOn(seedConnection)
          .whenCompleteAsync(
              (replies, failure) -> {
                SlotQueue queue = answeredWithoutSlot(batch, replies, failure);
                if (queue != null) {
                  sendFrom(queue);
                }
              },
              loop.events);
    }
  }

  /**
   * If COMMAND did not describe the batch, a redirect shows that it has keys after all. The result
   * is then the queue that it has joined. A batch that is known to have none never leaves the seed.
   */
  private @Nullable SlotQueue answeredWithoutSlot(
      RoutedBatch batch, @Nullable List<Reply> replies, @Nullable Throwable failure) {
    Redirect redirect = replies == null ? null : ClusterErrors.redirect(replies, seed);
    if (redirect == null || batch.commands().allMatch(keySpecs::describes)) {
      Call.complete(batch.result, replies, failure);
      return null;
    }
    SlotQueue queue = queueOf(redirect.slot());
    queue.answered(batch, seed, replies, failure);
    return queue;
  }

  private void enqueue(int slot, RoutedBatch batch) {
    SlotQueue queue = queueOf(slot);
    queue.add(batch);
    sendFrom(queue);
  }

  private SlotQueue queueOf(int slot) {
    return queues.computeIfAbsent(
        slot, absent -> new SlotQueue(slot, nodes, loop.events, this::sendFrom));
  }

  private void sendFrom(SlotQueue queue) {
    if (closed) {
      return;
    }
    queue.send();
    if (!queue.hasUnsent()) {
      stalled.remove(queue);
    } else if (stalled.add(queue)) {
      scheduleTick();
    }
    if (queue.isEmpty()) {
      queues.remove(queue.slot, queue);
    }
  }

  private void sendStalled() {
    List.copyOf(stalled).forEach(this::sendFrom);
  }

  private void scheduleTick() {
    if (!tickIsDue && !closed) {
      tickIsDue = true;
      loop.events.schedule(this::tick, RETRY_MILLIS, TimeUnit.MILLISECONDS);
    }
  }

  private void tick() {
    tickIsDue = false;
    stalled.forEach(queue -> queue.tick(seed.timeout));
    sendStalled();
    if (!stalled.isEmpty()) {
      nodes.refreshSoon();
      scheduleTick();
    }
  }
}
