package io.roostkv.cluster.faults;

import io.roostkv.testing.Threads;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;

/** Threads that each repeat a step. */
final class Workers implements AutoCloseable {
  private final List<CompletableFuture<Void>> running = new ArrayList<>();
  private volatile boolean stopped;

  /** Starts a thread, which owns {@code client}. */
  void start(ClusterClient client, long pauseMillis, Consumer<ClusterClient> step) {
    start(pauseMillis, () -> step.accept(client), client::close);
  }

  /** Starts a thread. The pause between steps bounds the rate. */
  void start(long pauseMillis, Runnable step, Runnable atEnd) {
    running.add(
        CompletableFuture.runAsync(
            () -> {
              try {
                while (!stopped) {
                  step.run();
                  Pause.millis(pauseMillis);
                }
              } finally {
                atEnd.run();
              }
            },
            Threads.OWN));
  }

  /** Waits for the steps that are under way, and throws if any step has thrown. */
  @Override
  public void close() {
    stopped = true;
    running.forEach(CompletableFuture::join);
  }
}
