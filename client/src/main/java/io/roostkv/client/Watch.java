package io.roostkv.client;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.roostkv.client.cluster.Redirect;
import io.roostkv.common.HashSlot;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;

/** A connection on which keys are watched, at the node that has them. */
final class Watch {
  private final Endpoint node;
  private final Pipeline connection;
  private final int slot;
  private final boolean asking;

  private Watch(ClientEventLoop loop, Endpoint node, int slot, boolean asking) {
    this.node = node;
    this.slot = slot;
    this.asking = asking;
    connection = loop.open(node, failure -> false);
  }

  /** Returns once the keys are watched. WATCH changes no data, so it is safe to repeat. */
  static Watch open(ClientEventLoop loop, Router router, String[] keys) {
    long startNanos = System.nanoTime();
    int slot = keys.length == 0 ? 0 : HashSlot.of(keys[0].getBytes(UTF_8));
    Redirect ask = null;
    while (true) {
      Endpoint node = ask != null ? ask.target() : router.primaryOf(slot);
      boolean isLast = System.nanoTime() - startNanos > node.timeout.toNanos();
      try {
        return attempt(loop, new Watch(loop, node, slot, ask != null), keys);
      } catch (RoostException.ErrorReply e) {
        List<Reply> error =
            List.of(new Reply(Reply.Kind.ERROR, String.valueOf(e.getMessage()).getBytes(UTF_8)));
        Redirect redirect = ClusterErrors.redirect(error, node);
        if (isLast || (redirect == null && !ClusterErrors.asksToWait(error))) {
          throw e;
        }
        ask = redirect != null && redirect.isAsk() ? redirect : null;
      } catch (RoostException.NoReply e) {
        if (isLast
            || keys.length == 0
            || !router.isCluster()
            || Thread.currentThread().isInterrupted()) {
          throw e;
        }
        ask = null;
      }
      // The router finds the keys' node, and waits for it if need be.
      loop.await(() -> router.send(List.of(AsyncCommands.join(List.of("EXISTS"), keys)), false))
          .forEach(Reply::orThrow);
    }
  }

  /** Sends a transaction, from MULTI to EXEC. */
  CompletableFuture<List<Reply>> exec(List<List<?>> commands) {
    return send(commands)
        .thenApply(
            replies -> {
              Redirect redirect = ClusterErrors.redirect(replies, node);
              if (redirect == null) {
                return replies;
              }
              // No other node knows whether keys that have moved have changed, so they count as
              // changed.
              return List.of(redirect.slot() == slot ? Reply.NIL : ClusterErrors.CROSSSLOT);
            });
  }

  void close() {
    connection.close();
  }

  private static Watch attempt(ClientEventLoop loop, Watch watch, String[] keys) {
    try {
      loop.await(() -> watch.send(List.of(AsyncCommands.join(List.of("WATCH"), keys))))
          .forEach(Reply::orThrow);
      return watch;
    } catch (RuntimeException e) {
      watch.close();
      throw e;
    }
  }

  private CompletableFuture<List<Reply>> send(List<List<?>> commands) {
    if (!asking) {
      return connection.send(commands);
    }
    var all = new ArrayList<>(commands);
    all.add(0, RoutedBatch.ASKING);
    return connection.send(all).thenApply(replies -> replies.subList(1, replies.size()));
  }
}
