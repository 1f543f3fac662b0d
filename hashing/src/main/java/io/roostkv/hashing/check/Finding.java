package io.roostkv.hashing.check;

/**
 * The result of one check.
 *
 * @param check its name, such as "avalanche"
 * @param detail what was measured, or what went wrong and where
 * @param meaning what a failure of this check means for a server, in sentences
 */
public record Finding(String check, Outcome outcome, String detail, String meaning) {
  /** How a check ended. */
  public enum Outcome {
    PASSED,
    FAILED,
    /** It was not run, because an earlier check never returned. */
    SKIPPED
  }
}
