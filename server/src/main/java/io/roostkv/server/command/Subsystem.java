package io.roostkv.server.command;

import java.util.concurrent.CompletableFuture;
import java.util.function.BiConsumer;

/**
 * A part of the server that stands above the command layer, such as persistence or replication. It
 * brings its own commands and INFO section.
 */
public interface Subsystem {
  /** The heading of its INFO section. */
  String section();

  void describe(BiConsumer<String, Object> field);

  /**
   * Starts what should be finished between the last write and the shutdown. The result is cancelled
   * if the server stops waiting for it.
   */
  default CompletableFuture<?> drain() {
    return CompletableFuture.completedFuture(true);
  }
}
