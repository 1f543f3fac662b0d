package io.roostkv.server.net;

import io.netty.buffer.ByteBufAllocator;
import io.netty.channel.IoEvent;
import io.netty.channel.IoHandle;
import io.netty.channel.IoHandler;
import io.netty.channel.IoRegistration;
import io.netty.channel.uring.IoUringIoHandle;
import io.netty.channel.uring.IoUringIoHandler;
import io.netty.util.concurrent.ThreadAwareExecutor;
import io.roostkv.server.platform.RateLimitedLogger;
import java.io.IOException;
import java.nio.channels.ClosedChannelException;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Future;

/**
 * Netty's io_uring handler, made safe to shut down. Netty 4.2.21 has two faults there.
 *
 * <p>It can hang. After asking its channels to close, it submits a barrier (IOSQE_IO_DRAIN), which
 * holds back every later request until all earlier ones have completed. But a closing channel may
 * start one more poll, and cancel it only in a later task. If that cancellation lands behind a
 * barrier, the poll never ends, and the next wait on the ring never returns. So this closes the
 * channels first, while the loop still runs, and submits no barrier while any is left.
 *
 * <p>It can abort the JVM. A read of the wake-up eventfd is always in flight. If a wake-up is
 * pending at shutdown, Netty waits for that read before it frees the buffer. Otherwise Netty only
 * requests cancellation, and a kernel worker may then write to freed memory. So {@link #destroy}
 * first makes a wake-up pending.
 */
final class SafeIoUringHandler extends ForwardingIoHandler {
  private static final RateLimitedLogger LOG = RateLimitedLogger.of(SafeIoUringHandler.class);

  private final ThreadAwareExecutor loop;
  private final IoHandler delegate;
  private final CompletableFuture<Boolean> emptied = new CompletableFuture<>();
  // These two belong to the loop's thread.
  private final Set<IoHandle> open = new HashSet<>();
  private boolean closing;
  // Netty ignores a wake-up that it believes to come from the loop's own thread.
  private volatile boolean posingAsAnotherThread;

  SafeIoUringHandler(ThreadAwareExecutor loop, ByteBufAllocator buffers) {
    this.loop = loop;
    delegate =
        IoUringIoHandler.newFactory(ReceiveBuffers.handlerConfig(buffers))
            .newHandler(
                new ThreadAwareExecutor() {
                  @Override
                  public boolean isExecutorThread(Thread thread) {
                    return !posingAsAnotherThread && loop.isExecutorThread(thread);
                  }

                  @Override
                  public void execute(Runnable task) {
                    loop.execute(task);
                  }
                });
  }

  /** Closes every channel. The result completes when the kernel has no request left for any. */
  Future<?> closeChannels() {
    if (!emptied.isDone()) {
      loop.execute(this::prepareToDestroy);
    }
    return emptied;
  }

  @Override
  IoHandler delegate() {
    return delegate;
  }

  @Override
  public IoRegistration register(IoHandle handle) throws Exception {
    if (closing) {
      throw new ClosedChannelException();
    }
    return delegate.register(new Tracked((IoUringIoHandle) handle));
  }

  @Override
  public void prepareToDestroy() {
    if (!closing) {
      closing = true;
      for (IoHandle handle : List.copyOf(open)) {
        try {
          handle.close();
        } catch (Exception e) {
          LOG.warn("A channel failed to close", e);
        }
      }
      completeIfEmpty();
    }
  }

  @Override
  public void destroy() {
    posingAsAnotherThread = true;
    delegate.wakeup();
    posingAsAnotherThread = false;
    delegate.destroy();
  }

  private void completeIfEmpty() {
    if (closing && open.isEmpty()) {
      emptied.complete(true);
    }
  }

  /** Netty calls {@link #unregistered} once a channel's last request has completed. */
  private final class Tracked implements IoUringIoHandle {
    private final IoUringIoHandle channel;

    Tracked(IoUringIoHandle channel) {
      this.channel = channel;
    }

    @Override
    public void handle(IoRegistration registration, IoEvent event) {
      channel.handle(registration, event);
    }

    @Override
    public void registered() {
      open.add(this);
      channel.registered();
    }

    @Override
    public void unregistered() {
      open.remove(this);
      channel.unregistered();
      completeIfEmpty();
    }

    @Override
    public void close() throws IOException {
      try {
        channel.close();
      } catch (Exception e) {
        throw new IOException(e);
      }
    }
  }
}
