package io.roostkv.server.net;

import static java.util.Objects.requireNonNull;

import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelOutboundHandlerAdapter;
import io.netty.channel.ChannelPromise;
import io.netty.channel.PendingWriteQueue;
import io.roostkv.server.platform.Ticker;
import io.roostkv.server.session.Session;
import java.nio.channels.ClosedChannelException;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Queue;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/**
 * Holds back what a connection sends, in order, as a fault for tests. A connection gets one only
 * when the fault is first asked for.
 */
@SuppressWarnings("FutureReturnValueIgnored") // Failed writes come back through exceptionCaught.
final class ReplyDelay extends ChannelOutboundHandlerAdapter {
  /** The writes of one flush. */
  private record Batch(int writes, CompletableFuture<Boolean> due) {}

  private final Session session;
  private final Ticker ticker;
  private @Nullable PendingWriteQueue held;
  private final Queue<Batch> batches = new ArrayDeque<>();
  private Duration delay = Duration.ZERO;
  private int unflushed;

  ReplyDelay(Session session, Ticker ticker) {
    this.session = session;
    this.ticker = ticker;
  }

  @Override
  public void handlerAdded(ChannelHandlerContext context) {
    held =
        new PendingWriteQueue(context); // What it holds counts against the client's output limit.
  }

  /** Sets the delay of later output. Zero also lets go of what is held. */
  void set(Duration next) {
    delay = next;
    if (next.isZero()) {
      batches.forEach(batch -> batch.due.complete(true));
    }
  }

  @Override
  public void write(ChannelHandlerContext context, Object message, ChannelPromise promise) {
    requireNonNull(held).add(message, promise);
    unflushed++;
  }

  @Override
  public void flush(ChannelHandlerContext context) {
    if (unflushed > 0) {
      boolean passes = delay.isZero() || session.role() == Session.Role.REPLICA;
      var batch =
          new Batch(
              unflushed, passes ? CompletableFuture.completedFuture(true) : ticker.after(delay));
      unflushed = 0;
      batches.add(batch);
      if (!passes) {
        batch.due.thenRunAsync(() -> sendDue(context), context.executor());
      }
    }
    sendDue(context);
  }

  @Override
  public void handlerRemoved(ChannelHandlerContext context) {
    batches.forEach(batch -> batch.due.cancel(false));
    batches.clear();
    requireNonNull(held).removeAndFailAll(new ClosedChannelException());
  }

  private void sendDue(ChannelHandlerContext context) {
    while (!batches.isEmpty() && batches.peek().due.isDone()) {
      for (int left = batches.remove().writes; left > 0; left--) {
        requireNonNull(held).removeAndWrite();
      }
    }
    context.flush();
  }
}
