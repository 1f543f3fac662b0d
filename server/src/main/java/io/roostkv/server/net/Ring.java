package io.roostkv.server.net;

import io.netty.channel.IoHandle;
import io.netty.channel.IoHandler;
import io.netty.channel.IoHandlerContext;
import io.netty.channel.IoRegistration;
import io.netty.channel.uring.IoUringIoHandler;
import io.netty.util.concurrent.ThreadAwareExecutor;

/**
 * Netty's io_uring handler, made safe to destroy.
 *
 * <p>Netty 4.2.21 always has a read of its wake-up descriptor with the kernel. If a wake-up is
 * pending, it waits for that read before it frees the buffer. If none is, it only asks to cancel,
 * and a kernel worker may then write to freed memory, which aborts the JVM. So one is made pending.
 */
final class Ring implements IoHandler {
  private final IoHandler netty;
  // Netty ignores a wake-up that it believes to come from the loop's own thread.
  private volatile boolean posingAsAnotherThread;

  Ring(ThreadAwareExecutor loop) {
    netty =
        IoUringIoHandler.newFactory()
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

  @Override
  public void destroy() {
    posingAsAnotherThread = true;
    netty.wakeup();
    posingAsAnotherThread = false;
    netty.destroy();
  }

  @Override
  public void initialize() {
    netty.initialize();
  }

  @Override
  public int run(IoHandlerContext context) {
    return netty.run(context);
  }

  @Override
  public void prepareToDestroy() {
    netty.prepareToDestroy();
  }

  @Override
  public IoRegistration register(IoHandle handle) throws Exception {
    return netty.register(handle);
  }

  @Override
  public void wakeup() {
    netty.wakeup();
  }

  @Override
  public boolean isCompatible(Class<? extends IoHandle> handleType) {
    return netty.isCompatible(handleType);
  }
}
