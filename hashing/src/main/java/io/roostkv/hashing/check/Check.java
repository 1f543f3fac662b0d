package io.roostkv.hashing.check;

import io.roostkv.hashing.Named;
import io.roostkv.hashing.Registry;
import java.util.List;
import java.util.concurrent.Callable;

/**
 * One check, yet to be run.
 *
 * @param meaning what a failure means for a server
 * @param body says what it has measured, or throws a {@link Violation}
 */
record Check(String name, String meaning, Callable<String> body) {
  static void requireValidName(Named variant) {
    try {
      new Registry<>(List.of(variant)).named(variant.name());
    } catch (IllegalArgumentException e) {
      throw new Violation(String.valueOf(e.getMessage()));
    }
  }
}
