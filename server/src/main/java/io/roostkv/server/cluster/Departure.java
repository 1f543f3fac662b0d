package io.roostkv.server.cluster;

import java.util.concurrent.CompletableFuture;

/** What a node does before its server refuses writes and shuts down. */
public interface Departure {
  /** For a server that is in no cluster. */
  Departure NONE =
      new Departure() {
        @Override
        public CompletableFuture<?> depart() {
          return CompletableFuture.completedFuture(true);
        }

        @Override
        public void stay() {}
      };

  /**
   * Passes this node's duties on to others, or joins an attempt that is under way. The result
   * completes within a bounded time, whether or not that has worked.
   */
  CompletableFuture<?> depart();

  /** Takes part in the cluster again, as the shutdown has been called off. */
  void stay();
}
