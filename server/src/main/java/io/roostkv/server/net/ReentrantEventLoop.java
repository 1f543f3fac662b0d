package io.roostkv.server.net;

import io.netty.channel.IoEventLoopGroup;
import io.netty.channel.IoHandlerFactory;
import io.netty.channel.SingleThreadIoEventLoop;
import io.netty.util.concurrent.Future;
import io.netty.util.concurrent.ImmediateEventExecutor;
import io.netty.util.concurrent.Promise;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Executor;

/**
 * An event loop that can go on serving from within one of its own tasks, as Redis does while a
 * script is busy.
 */
final class ReentrantEventLoop extends SingleThreadIoEventLoop {
  private static final long TASKS_NANOS = 1_000_000;

  // Netty's own future would start a thread to notify its listeners, which outlives the loop.
  private final Promise<Boolean> terminated = ImmediateEventExecutor.INSTANCE.newPromise();

  // Only the loop's own thread uses these.
  private final List<Runnable> putOff = new ArrayList<>();
  private int interruptedTasks;

  ReentrantEventLoop(IoEventLoopGroup parent, Executor executor, IoHandlerFactory handlers) {
    super(parent, executor, handlers);
  }

  /**
   * Makes one round without waiting. Transports are not re-entrant, so the caller must be in a task
   * and not in a channel's handler.
   */
  void processEvents() {
    execute(() -> {}); // With a task due, the transport does not block.
    interruptedTasks++;
    try {
      runIo();
      runAllTasks(TASKS_NANOS);
    } finally {
      interruptedTasks--;
      putOff.forEach(this::executeBetweenTasks);
      putOff.clear();
    }
  }

  /** Like {@link #execute}, but the task never runs in the middle of another. */
  void executeBetweenTasks(Runnable task) {
    execute(
        () -> {
          if (interruptedTasks > 0) {
            putOff.add(task);
          } else {
            task.run();
          }
        });
  }

  @Override
  public Future<?> terminationFuture() {
    return terminated;
  }

  @Override
  protected void run() {
    try {
      super.run();
    } finally {
      terminated.setSuccess(true);
    }
  }
}
