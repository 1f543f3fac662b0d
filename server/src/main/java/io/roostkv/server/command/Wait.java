package io.roostkv.server.command;

import io.roostkv.server.blocking.Demand;

/**
 * What a blocking command waits for, and how it is finished once a key has changed.
 *
 * @param keys it waits for this many of its keys, from the first on
 * @param timeoutMillis 0 waits for ever
 */
public record Wait(Demand demand, int keys, long timeoutMillis, Attempt attempt) {
  /**
   * Tries to finish the command with one of its keys. It may run later, on another thread and with
   * another call for the same request.
   */
  @FunctionalInterface
  public interface Attempt {
    /** Either replies, or changes nothing and leaves the command waiting. */
    void tryServe(Call call, int key);
  }
}
