package io.roostkv.client;

import io.roostkv.client.cluster.Redirect;
import io.roostkv.common.HashSlot;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.Collections;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * A command or a transaction on its way to the node of its slot, which may take several attempts.
 * Its state is confined to the event loop.
 */
final class RoutedBatch {
  static final List<String> ASKING = List.of("ASKING");

  private static final byte[] ENCODED_ASKING = RequestEncoder.encode(ASKING);

  final CompletableFuture<List<Reply>> result = new CompletableFuture<>();

  private final byte[][] requests;
  private final List<ByteBuffer> keys;
  private final long startNanos;
  private List<Reply> refusal = List.of();
  private int refusals;
  private @Nullable Endpoint askedNode;

  RoutedBatch(byte[][] requests, List<ByteBuffer> keys, long startNanos) {
    this.requests = requests;
    this.keys = keys;
    this.startNanos = startNanos;
  }

  static int slotOf(ByteBuffer key) {
    return HashSlot.of(key.array(), key.arrayOffset() + key.position(), key.remaining());
  }

  Stream<List<ByteBuffer>> commands() {
    return Stream.of(requests).map(RequestEncoder::decode);
  }

  /** The node that an ASK has named for the next attempt, if any. */
  @Nullable Endpoint askedNode() {
    return askedNode;
  }

  void forgetAsk() {
    askedNode = null;
  }

  int refusals() {
    return refusals;
  }

  boolean isOlderThan(Duration age) {
    return System.nanoTime() - startNanos > age.toNanos();
  }

  boolean sharesKeyWith(RoutedBatch other) {
    return !Collections.disjoint(keys, other.keys);
  }

  /** Makes an attempt. The result has only the replies to the batch's own commands. */
  CompletableFuture<List<Reply>> sendOn(Pipeline connection) {
    if (askedNode == null) {
      return connection.send(new CommandBatch(requests));
    }
    byte[][] asking =
        Stream.concat(Stream.of(ENCODED_ASKING), Stream.of(requests)).toArray(byte[][]::new);
    return connection
        .send(new CommandBatch(asking))
        .thenApply(replies -> replies.subList(1, replies.size()));
  }

  void refused(List<Reply> replies, @Nullable Redirect redirect) {
    refusal = replies;
    refusals++;
    askedNode = redirect != null && redirect.isAsk() ? redirect.target() : null;
  }

  /** Ends with the latest refusal, which says that the batch has not run. */
  void endWithRefusal() {
    result.complete(refusal);
  }

  /** Ends a batch whose time has run out while it was waiting to be sent. */
  void timeOut(String reason) {
    if (ClusterErrors.asksToWait(refusal)) {
      endWithRefusal();
    } else {
      result.completeExceptionally(new RoostException.NoReply("not sent, as " + reason, null));
    }
  }
}
