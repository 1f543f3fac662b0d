package io.roostkv.json;

import io.roostkv.server.command.CommandException;

/**
 * The work that one command's paths may do. Unions, descents and filters multiply, so a short path
 * could otherwise run for years.
 *
 * <p>A step is about one value visited. The count depends only on the document's content, never on
 * its layout, so a replica comes to the same result as its primary.
 */
final class Budget {
  static final long MAX_STEPS = 20_000_000;
  static final int MAX_MATCHES = 1_000_000;

  private static final int BYTES_PER_STEP = 32;

  private long steps;
  private int matches;

  void spend(long added) {
    steps += added;
    if (steps > MAX_STEPS) {
      throw new CommandException("ERR a path is limited to " + MAX_STEPS + " steps of work");
    }
  }

  /** Pays for reading a string. */
  void spendOnBytes(int length) {
    spend(1 + length / BYTES_PER_STEP);
  }

  /** Pays for a match that stays on the heap. */
  void keepMatch() {
    if (++matches > MAX_MATCHES) {
      throw new CommandException("ERR a path is limited to " + MAX_MATCHES + " matches");
    }
  }
}
