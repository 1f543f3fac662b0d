package io.roostkv.server.net;

import io.netty.channel.IoEventLoopGroup;
import io.netty.channel.IoHandlerFactory;
import io.netty.channel.SingleThreadIoEventLoop;
import java.util.concurrent.Executor;

/**
 * An event loop that can go on serving from within one of its own tasks, as Redis does while a
 * script is busy.
 */
final class ReentrantEventLoop extends SingleThreadIoEventLoop {
  private static final long TASKS_NANOS = 1_000_000;

  ReentrantEventLoop(IoEventLoopGroup parent, Executor executor, IoHandlerFactory handlers) {
    super(parent, executor, handlers);
  }

  /**
   * Makes one round without waiting. Transports are not re-entrant, so the caller must be in a task
   * and not in a channel's handler.
   */
  void processEvents() {
    execute(() -> {}); // With a task due, the transport does not block.
    runIo();
    runAllTasks(TASKS_NANOS);
  }
}
