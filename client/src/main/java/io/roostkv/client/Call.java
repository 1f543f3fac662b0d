package io.roostkv.client;

import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/**
 * A command or a transaction as its caller has handed it to the {@link Router}.
 *
 * @param requests encoded at once, because the caller may reuse its byte arrays
 * @param portable whether it is an MGET, DEL or PUBLISH that a cluster's client may split, or send
 *     to any node
 */
@SuppressWarnings("ArrayRecordComponent") // Calls are never compared.
record Call(
    byte[][] requests,
    boolean portable,
    Thread caller,
    long startNanos,
    CompletableFuture<List<Reply>> result) {
  /** What has come of sending a call: its replies, or else a failure. */
  record Outcome(Call call, @Nullable List<Reply> replies, @Nullable Throwable failure) {
    void deliver() {
      complete(call.result, replies, failure);
    }
  }

  static Call of(List<? extends List<?>> commands, boolean portable) {
    return new Call(
        RequestEncoder.encodeAll(commands),
        portable,
        Thread.currentThread(),
        System.nanoTime(),
        new CompletableFuture<>());
  }

  static void complete(
      CompletableFuture<List<Reply>> result,
      @Nullable List<Reply> replies,
      @Nullable Throwable failure) {
    if (replies != null) {
      result.complete(replies);
    } else {
      result.completeExceptionally(failure);
    }
  }

  void failAsClosed() {
    result.completeExceptionally(new RoostException.NoReply("the client has been closed", null));
  }
}
