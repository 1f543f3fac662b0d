package io.roostkv.hashing.check;

import java.util.Locale;

/** A broken promise that a check has seen, as opposed to an exception from the code under test. */
final class Violation extends RuntimeException {
  private static final long serialVersionUID = 1;

  Violation(String message) {
    super(message);
  }

  static void require(boolean holds, String complaint, Object... arguments) {
    if (!holds) {
      throw new Violation(format(complaint, arguments));
    }
  }

  static String format(String format, Object... arguments) {
    return String.format(Locale.ROOT, format, arguments);
  }
}
