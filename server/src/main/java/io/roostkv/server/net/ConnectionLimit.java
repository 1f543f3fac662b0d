package io.roostkv.server.net;

import io.netty.channel.Channel;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.IntSupplier;

/** Counts the sockets of some listeners, including those that are only waiting to be refused. */
public final class ConnectionLimit {
  private final IntSupplier maxSockets;
  private final AtomicInteger open = new AtomicInteger();

  public ConnectionLimit(IntSupplier maxSockets) {
    this.maxSockets = maxSockets;
  }

  void add(Channel connection) {
    open.incrementAndGet();
    connection.closeFuture().addListener(closed -> open.decrementAndGet());
  }

  int remaining() {
    return maxSockets.getAsInt() - open.get();
  }

  boolean isReached() {
    return remaining() <= 0;
  }
}
