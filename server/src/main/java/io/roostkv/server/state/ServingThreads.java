package io.roostkv.server.state;

import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;

/** The threads that run clients' commands. As an executor, it runs a task on any one of them. */
public interface ServingThreads extends Executor {
  /**
   * Brings the server to rest. The result completes once every command that was running at this
   * call has ended and has reached the journal, however long a running script takes.
   *
   * <p>A caller first sets what keeps further commands out, such as a {@link Condition}, and then
   * waits for this. CLIENT PAUSE, FAILOVER, a shutdown and a move of slots all work that way.
   */
  CompletableFuture<?> quiesce();

  /**
   * Counts a command as running until {@code work}, which another thread does for it, completes.
   */
  void keepRunningUntil(CompletableFuture<?> work);

  /** Keeps the server's memory until this work has ended. {@link #quiesce} does not wait for it. */
  void keepOpenUntil(CompletableFuture<?> work);
}
