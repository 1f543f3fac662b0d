package io.roostkv.server.keyspace.maintenance;

import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/**
 * Passes MEMORY PURGE to {@link Maintenance}. Those who ask at about the same time share a purge.
 */
public final class PurgeRequests {
  private @Nullable CompletableFuture<Boolean> next;

  /** Completes once the chunks that are empty now have gone back to the system. */
  public synchronized CompletableFuture<?> add() {
    if (next == null) {
      next = new CompletableFuture<>();
    }
    return next;
  }

  synchronized @Nullable CompletableFuture<Boolean> poll() {
    CompletableFuture<Boolean> taken = next;
    next = null;
    return taken;
  }
}
