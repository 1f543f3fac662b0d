package io.roostkv.loadgen.compare;

/** A table does not hold what it was given. */
final class WrongContents extends RuntimeException {
  private static final long serialVersionUID = 1;

  WrongContents(String problem) {
    super(problem);
  }

  /** What went wrong, for this exception or for any other that a plugin has thrown. */
  static String describe(Throwable thrown) {
    return thrown instanceof WrongContents
        ? String.valueOf(thrown.getMessage())
        : "threw " + thrown;
  }
}
