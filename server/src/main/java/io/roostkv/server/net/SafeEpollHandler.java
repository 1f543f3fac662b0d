package io.roostkv.server.net;

import io.netty.channel.IoHandle;
import io.netty.channel.IoHandler;
import io.netty.channel.IoOps;
import io.netty.channel.IoRegistration;
import io.netty.channel.epoll.EpollIoHandler;
import io.netty.channel.epoll.EpollIoOps;
import io.netty.util.concurrent.ThreadAwareExecutor;

/**
 * Netty's epoll handler, made to keep a channel that waits for no event.
 *
 * <p>Netty 4.2.21 takes such a channel out of the epoll set, but forgets that it has. The next
 * change then fails, which cuts off the replies to a client that has half-closed, and ends a
 * listener that has paused. So here a channel stays in the set, where it hears only of errors.
 */
final class SafeEpollHandler extends ForwardingIoHandler {
  // Edge-triggered, or an error that nobody handles yet would wake the loop without end.
  private static final EpollIoOps ERRORS_ONLY = EpollIoOps.EPOLLET;

  private final IoHandler delegate;

  SafeEpollHandler(ThreadAwareExecutor loop) {
    delegate = EpollIoHandler.newFactory().newHandler(loop);
  }

  @Override
  IoHandler delegate() {
    return delegate;
  }

  @Override
  public IoRegistration register(IoHandle handle) throws Exception {
    IoRegistration registration = delegate.register(handle);
    return new IoRegistration() {
      @Override
      public long submit(IoOps events) {
        return registration.submit(events.equals(EpollIoOps.NONE) ? ERRORS_ONLY : events);
      }

      @Override
      @SuppressWarnings("TypeParameterUnusedInFormals") // It is Netty's signature.
      public <T> T attachment() {
        return registration.attachment();
      }

      @Override
      public boolean isValid() {
        return registration.isValid();
      }

      @Override
      public boolean cancel() {
        return registration.cancel();
      }
    };
  }
}
