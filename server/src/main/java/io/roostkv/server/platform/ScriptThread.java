package io.roostkv.server.platform;

import static java.util.Objects.requireNonNull;

import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;

/**
 * Threads that may run Lua. That needs a large stack and changes the thread's locale, so it must
 * never happen on a thread of a program that embeds the server.
 */
public final class ScriptThread {
  /** Lua's C functions nest 200 deep with large frames. Only the part in use takes memory. */
  public static final long STACK_BYTES = 16 << 20;

  /** Work that may throw one kind of checked exception. */
  @FunctionalInterface
  public interface Task<T, E extends Exception> {
    T call() throws E;
  }

  private ScriptThread() {}

  /** A thread that has not been started, and that cannot keep the JVM alive. */
  public static Thread create(String name, Runnable task) {
    var thread = new Thread(null, task, name, STACK_BYTES);
    thread.setDaemon(true);
    return thread;
  }

  /** Runs a task on a new thread, waits for it, and returns or throws what it did. */
  public static <T, E extends Exception> T call(String name, Task<T, E> task) throws E {
    var outcome = new CompletableFuture<T>();
    Runnable completing =
        () -> {
          try {
            outcome.complete(task.call());
          } catch (Exception | Error e) {
            outcome.completeExceptionally(new CompletionException(e));
          }
        };
    Thread thread = create(name, completing);
    thread.start();
    ThreadTracker.join(thread);
    try {
      return outcome.join();
    } catch (CompletionException e) {
      if (e.getCause() instanceof Error error) {
        throw error;
      }
      @SuppressWarnings("unchecked") // The task can throw no other checked exception.
      E failure = (E) requireNonNull(e.getCause());
      throw failure;
    }
  }
}
