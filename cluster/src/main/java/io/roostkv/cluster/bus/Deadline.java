package io.roostkv.cluster.bus;

import io.roostkv.server.platform.Ticker;
import java.io.Closeable;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import org.apache.commons.io.IOUtils;

/**
 * Closes a socket unless it is cancelled in time. Unlike a socket's own timeout, that also ends a
 * write to a frozen peer.
 */
final class Deadline {
  private final CompletableFuture<Boolean> expired;

  Deadline(Closeable socket, Ticker ticker, Duration timeout) {
    expired = ticker.after(timeout);
    CompletableFuture<?> unused =
        expired.thenAccept(
            isDue -> {
              if (isDue) {
                IOUtils.closeQuietly(socket);
              }
            });
  }

  /** Returns false if the deadline had already passed, and the socket is closed. */
  boolean cancel() {
    expired.complete(false);
    return !expired.join();
  }
}
