package io.roostkv.cluster;

import io.roostkv.testing.Await;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.LongConsumer;

/** Runs numbered steps, from 1 on, on a thread of its own until it is closed. */
final class BusyClient implements AutoCloseable {
  private final AtomicLong steps = new AtomicLong();
  private final CompletableFuture<?> running;
  private volatile boolean closed;

  BusyClient(LongConsumer step) {
    running =
        CompletableFuture.runAsync(
            () -> {
              while (!closed) {
                step.accept(steps.incrementAndGet());
              }
            },
            task -> new Thread(task).start());
  }

  void awaitMoreSteps(int count) {
    long goal = steps.get() + count;
    Await.until("the client has gone on", () -> running.isDone() || steps.get() >= goal);
  }

  @Override
  public void close() {
    closed = true;
    running.join();
  }
}
