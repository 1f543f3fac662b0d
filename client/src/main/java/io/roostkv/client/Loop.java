package io.roostkv.client;

import io.netty.channel.EventLoop;
import io.netty.channel.EventLoopGroup;
import io.netty.channel.MultiThreadIoEventLoopGroup;
import io.netty.channel.nio.NioIoHandler;
import io.netty.util.concurrent.DefaultThreadFactory;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.TimeUnit;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** The one daemon thread of a client. */
final class Loop implements AutoCloseable {
  private final EventLoopGroup group =
      new MultiThreadIoEventLoopGroup(
          1, new DefaultThreadFactory("roost-client", true), NioIoHandler.newFactory());
  final EventLoop events = group.next();

  /** Waits for a result, and throws its failure as it is. */
  <T extends @Nullable Object> T await(Supplier<CompletableFuture<T>> call) {
    if (events.inEventLoop()) {
      throw new IllegalStateException(
          "a blocking call on the client's own thread would never return");
    }
    try {
      return call.get().get();
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw new RoostException.NoReply("interrupted while waiting for a reply", e);
    } catch (ExecutionException e) {
      // Made anew, so that the stack trace shows the caller.
      if (e.getCause() instanceof RoostException.ErrorReply error) {
        throw new RoostException.ErrorReply(String.valueOf(error.getMessage()));
      } else if (e.getCause() instanceof RoostException.NoReply lost) {
        throw new RoostException.NoReply(String.valueOf(lost.getMessage()), lost.getCause());
      }
      throw new IllegalStateException("unexpected reply: " + Dialer.reasonOf(e), e.getCause());
    }
  }

  @Override
  public void close() {
    var ended = group.shutdownGracefully(0, 5, TimeUnit.SECONDS);
    if (!events.inEventLoop()) {
      ended.awaitUninterruptibly();
    }
  }
}
