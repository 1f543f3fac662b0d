package io.roostkv.client;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;

/** Commands that are written back to back, with no other caller's in between, and their replies. */
final class CommandBatch {
  private final byte[][] requests;
  private final Consumer<Reply> onReply;
  private final List<Reply> replies = new ArrayList<>(1);
  private final CompletableFuture<List<Reply>> result = new CompletableFuture<>();
  private long startNanos = System.nanoTime();

  CommandBatch(byte[][] requests) {
    this(requests, reply -> {});
  }

  CommandBatch(byte[][] requests, Consumer<Reply> onReply) {
    this.requests = requests;
    this.onReply = onReply;
  }

  CompletableFuture<List<Reply>> result() {
    return result;
  }

  /**
   * Returns the bytes to write, and restarts the timeout. Time spent waiting for a connection must
   * not count against the new connection, or a healthy one could be closed as too slow.
   */
  ByteBuf send() {
    startNanos = System.nanoTime();
    return Unpooled.wrappedBuffer(requests);
  }

  boolean isOlderThan(Duration age) {
    return System.nanoTime() - startNanos > age.toNanos();
  }

  /** Records the next reply, and tells whether the batch now has all of its replies. */
  boolean addReply(Reply reply) {
    onReply.accept(reply);
    replies.add(reply);
    return replies.size() == requests.length;
  }

  void complete() {
    result.complete(replies);
  }

  void fail(RoostException failure) {
    result.completeExceptionally(failure);
  }
}
