package io.roostkv.cluster.faults;

import io.roostkv.testing.Threads;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;

/** Threads that each repeat a step with a client of their own. */
final class Workers implements AutoCloseable {
  private final List<CompletableFuture<Void>> running = new ArrayList<>();
  private volatile boolean stopped;

  /** Starts a thread, which owns {@code client}. The pause between steps bounds the rate. */
  void start(ClusterClient client, long pauseMillis, Consumer<ClusterClient> step) {
    running.add(
        CompletableFuture.runAsync(
            () -> {
              try (client) {
                while (!stopped) {
                  step.accept(client);
                  Pause.millis(pauseMillis);
                }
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
