package io.roostkv.client;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;

/** Some commands that are sent with nothing between them, and their replies. */
final class CommandBatch {
  private final byte[][] requests;
  private final Consumer<Reply> onReply;
  private final List<Reply> replies = new ArrayList<>(1);
  private final CompletableFuture<List<Reply>> result = new CompletableFuture<>();
  private long startNanos = System.nanoTime();

  CommandBatch(List<? extends List<?>> commands, Consumer<Reply> onReply) {
    this.onReply = onReply;
    requests = commands.stream().map(RequestEncoder::encode).toArray(byte[][]::new);
  }

  CompletableFuture<List<Reply>> result() {
    return result;
  }

  /** Its age starts again, as time spent waiting for a connection says nothing of that one. */
  ByteBuf send() {
    startNanos = System.nanoTime();
    return Unpooled.wrappedBuffer(requests);
  }

  boolean isOlderThan(Duration age) {
    return System.nanoTime() - startNanos > age.toNanos();
  }

  /** Takes the next reply, and tells whether that was the last. */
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
