package io.roostkv.server.exec;

import static java.util.Objects.requireNonNullElseGet;

import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import org.jspecify.annotations.Nullable;

/**
 * The executors for clients' commands. A dispatcher keeps one for good. A thread that serves a
 * blocked client borrows another, because its own is in the middle of a reply. So does one that
 * finishes a command in the background.
 */
final class ExecutorPool {
  /** Null outside a cluster. */
  final @Nullable SlotRouting routing;

  private final Execution execution;
  private final Queue<CommandExecutor> idle = new ConcurrentLinkedQueue<>();

  ExecutorPool(Execution execution, @Nullable SlotRouting routing) {
    this.execution = execution;
    this.routing = routing;
  }

  CommandExecutor take() {
    return requireNonNullElseGet(idle.poll(), () -> new CommandExecutor(execution, this));
  }

  void giveBack(CommandExecutor executor) {
    idle.add(executor);
  }
}
