package io.roostkv.server.command;

import io.roostkv.server.blocking.Demand;
import java.util.OptionalLong;
import org.jspecify.annotations.Nullable;

/**
 * What a blocking command waits for, and how it is finished once a key has changed.
 *
 * @param keys it waits for this many of its keys, from the first on
 * @param timeoutMillis 0 waits for ever
 * @param alarm null if only a change of a key can meet the demand
 */
public record Wait(
    Demand demand, int keys, long timeoutMillis, Attempt attempt, @Nullable Alarm alarm) {
  public Wait(Demand demand, int keys, long timeoutMillis, Attempt attempt) {
    this(demand, keys, timeoutMillis, attempt, null);
  }

  /** Tells when the passing of time alone will meet the demand. It is asked after each attempt. */
  @FunctionalInterface
  public interface Alarm {
    /** Empty if the key has to change first. */
    OptionalLong millisUntilMet(Call call, int key);
  }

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
