package io.roostkv.server.type.sequence;

import java.util.function.IntPredicate;

/** Finds where a condition on consecutive numbers turns from true to false. */
final class BinarySearch {
  private BinarySearch() {}

  /** The first number from {@code from} on that {@code isBefore} rejects, or else {@code to}. */
  static int boundary(int from, int to, IntPredicate isBefore) {
    while (from < to) {
      int middle = (from + to) >>> 1;
      if (isBefore.test(middle)) {
        from = middle + 1;
      } else {
        to = middle;
      }
    }
    return from;
  }
}
