package io.roostkv.server.acl;

import java.util.Comparator;

/**
 * Why a request is not allowed.
 *
 * @param argument the key or channel at fault, or 0 for the command
 */
public record Denial(Reason reason, int argument) {
  /** In the order in which they are checked. */
  public enum Reason {
    COMMAND,
    KEY,
    CHANNEL
  }

  /** Orders denials by how far the request got, so the greatest is from the closest selector. */
  static final Comparator<Denial> BY_PROGRESS =
      Comparator.comparing(Denial::reason).thenComparingInt(Denial::argument);
}
