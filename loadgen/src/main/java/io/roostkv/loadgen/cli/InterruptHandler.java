package io.roostkv.loadgen.cli;

import java.util.concurrent.CompletableFuture;

/**
 * Turns Ctrl-C or SIGTERM into a request to stop, and holds back the JVM's exit until this is
 * closed.
 */
final class InterruptHandler implements AutoCloseable {
  private final CompletableFuture<Boolean> closed = new CompletableFuture<>();
  private final Thread hook;

  InterruptHandler(Runnable stop) {
    hook =
        new Thread(
            () -> {
              stop.run();
              closed.join();
            },
            "interrupt");
    Runtime.getRuntime().addShutdownHook(hook);
  }

  @Override
  public void close() {
    closed.complete(true);
    try {
      Runtime.getRuntime().removeShutdownHook(hook);
    } catch (IllegalStateException e) {
      // The JVM is already exiting.
    }
  }
}
