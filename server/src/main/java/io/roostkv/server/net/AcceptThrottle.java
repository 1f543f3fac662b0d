package io.roostkv.server.net;

import io.netty.channel.Channel;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.channel.EventLoop;
import io.roostkv.server.platform.Backoff;
import io.roostkv.server.platform.RateLimitedLogger;
import java.time.Duration;
import java.util.concurrent.TimeUnit;

/**
 * Pauses a listener while it has too many sockets open, or while accepting fails. New clients then
 * wait in the kernel's queue, and the file descriptors that snapshots need stay free.
 */
@SuppressWarnings("FutureReturnValueIgnored") // If these fail, the listener has been closed.
final class AcceptThrottle extends ChannelInboundHandlerAdapter {
  private static final RateLimitedLogger LOG = RateLimitedLogger.of(AcceptThrottle.class);
  private static final Duration RECHECK = Duration.ofMillis(5);

  private final ConnectionLimit limit;
  private final Backoff backoff = new Backoff(Duration.ofMillis(10), Duration.ofSeconds(1));
  private boolean failing;

  AcceptThrottle(ConnectionLimit limit) {
    this.limit = limit;
  }

  @Override
  public void channelRead(ChannelHandlerContext context, Object accepted) {
    backoff.reset();
    limit.add((Channel) accepted);
    context.fireChannelRead(accepted);
    if (limit.isReached() && context.channel().config().isAutoRead()) {
      pauseWhileFull(context.channel());
    }
  }

  /**
   * Deregisters the listener for a while after a failed accept. Turning off auto-read is not
   * enough, since on io_uring Netty retries the accept regardless.
   */
  @Override
  public void exceptionCaught(ChannelHandlerContext context, Throwable cause) {
    if (failing) {
      return;
    }
    failing = true;
    Channel listener = context.channel();
    EventLoop loop = listener.eventLoop();
    LOG.warn("Cannot accept connections on {}: {}", listener.localAddress(), cause.getMessage());
    listener.deregister();
    later(
        listener,
        backoff.failed(),
        () -> {
          failing = false;
          loop.register(listener);
        });
  }

  private void pauseWhileFull(Channel listener) {
    boolean full = limit.isReached();
    listener.config().setAutoRead(!full);
    if (full) {
      later(listener, RECHECK, () -> pauseWhileFull(listener));
    }
  }

  private static void later(Channel listener, Duration pause, Runnable task) {
    Runnable ifOpen =
        () -> {
          if (listener.isOpen()) {
            task.run();
          }
        };
    listener.eventLoop().schedule(ifOpen, pause.toNanos(), TimeUnit.NANOSECONDS);
  }
}
