package io.roostkv.cluster.bus;

import java.io.Closeable;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;

/**
 * Closes a socket unless it is cancelled in time. Unlike a socket's own timeout, that also ends a
 * write to a frozen peer.
 */
final class Deadline {
  private final CompletableFuture<Boolean> expired = new CompletableFuture<>();

  Deadline(Closeable socket, Duration timeout) {
    CompletableFuture<?> unused =
        expired
            .completeOnTimeout(true, timeout.toNanos(), TimeUnit.NANOSECONDS)
            .thenAccept(
                isDue -> {
                  if (isDue) {
                    Wire.close(socket);
                  }
                });
  }

  /** Tells whether that was in time. */
  boolean cancel() {
    expired.complete(false);
    return !expired.join();
  }
}
