package io.roostkv.client;

import io.netty.channel.EventLoop;
import io.netty.channel.EventLoopGroup;
import io.netty.util.concurrent.DefaultThreadFactory;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.TimeUnit;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** The Netty event loop of one client: a single daemon thread that serves all its connections. */
final class ClientEventLoop implements AutoCloseable {
  private static final int CLOSE_SECONDS = 5;

  @SuppressWarnings(
      "deprecation") // Its successor is not in Netty 4.1, which many frameworks choose.
  private final EventLoopGroup group =
      new io.netty.channel.nio.NioEventLoopGroup(1, new DefaultThreadFactory("roost-client", true));

  final EventLoop events = group.next();
  final Set<Pipeline> pipelines = ConcurrentHashMap.newKeySet();

  Pipeline open(Endpoint endpoint, Pipeline.Listener listener) {
    var pipeline = new Pipeline(this, endpoint, listener);
    try {
      return await(pipeline::open);
    } catch (RuntimeException e) {
      pipeline.close(); // After an interrupt, the connection is still being made.
      throw e;
    }
  }

  /**
   * Like {@link #open}, but a failure also shuts down the event loop, which has no other user yet.
   */
  Pipeline openFirst(Endpoint endpoint, Pipeline.Listener listener) {
    try {
      return open(endpoint, listener);
    } catch (RuntimeException e) {
      close();
      throw e;
    }
  }

  /**
   * Waits for a result, and throws a failure as a {@link RoostException}, without the future's
   * wrapper.
   */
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
    } catch (RejectedExecutionException e) {
      throw new RoostException.NoReply("the client has been closed", e);
    } catch (ExecutionException e) {
      // A new exception, so that the stack trace shows the caller.
      if (e.getCause() instanceof RoostException.ErrorReply error) {
        throw new RoostException.ErrorReply(String.valueOf(error.getMessage()));
      } else if (e.getCause() instanceof RoostException.NoReply lost) {
        throw new RoostException.NoReply(String.valueOf(lost.getMessage()), lost.getCause());
      }
      throw new IllegalStateException("unexpected reply: " + Connector.reasonOf(e), e.getCause());
    }
  }

  /** Closes every pipeline, and ends the thread. */
  @Override
  public void close() {
    List.copyOf(pipelines).forEach(Pipeline::close);
    var ended = group.shutdownGracefully(0, CLOSE_SECONDS, TimeUnit.SECONDS);
    if (!events.inEventLoop()) {
      ended.awaitUninterruptibly(2L * CLOSE_SECONDS, TimeUnit.SECONDS);
    }
  }
}
