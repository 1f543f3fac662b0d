package io.roostkv.server.type.vector;

import java.util.function.BooleanSupplier;

/**
 * The work that a search may still do. The unit is one byte of a vector that is compared, which
 * takes about a quarter of a nanosecond.
 */
final class Budget {
  /** Ends a search that has used up its budget, or that nobody waits for any more. */
  static final class ExhaustedException extends RuntimeException {
    private static final long serialVersionUID = 1;

    private ExhaustedException() {
      super(null, null, /* enableSuppression= */ false, /* writableStackTrace= */ false);
    }
  }

  private final BooleanSupplier isAbandoned;
  private long left;

  Budget(long units, BooleanSupplier isAbandoned) {
    left = units;
    this.isAbandoned = isAbandoned;
  }

  static Budget of(long units) {
    return new Budget(units, () -> false);
  }

  static Budget unlimited() {
    return of(Long.MAX_VALUE);
  }

  /** What it costs to measure the distance to a node, with the wait for its first cache line. */
  static long perNode(VectorShape shape) {
    return shape.vectorBytes() + 128L;
  }

  /** Gives up at once if work that is expected cannot be paid for. */
  void require(long units) {
    if (units > left) {
      throw new ExhaustedException();
    }
  }

  /** Pays for work that is about to be done. */
  void spend(long units) {
    left -= units;
    if (left < 0 || isAbandoned.getAsBoolean()) {
      throw new ExhaustedException();
    }
  }
}
