package io.roostkv.search.aggregate;

import io.roostkv.search.engine.Budget;
import java.io.IOException;
import java.util.ArrayDeque;
import java.util.Collection;
import org.jspecify.annotations.Nullable;

/** The output of a step. */
@FunctionalInterface
interface Rows {
  /** The next row, or from the end on null. */
  @Nullable Row next() throws IOException;

  /** Rows that have been charged to a budget, which gets each back as it is taken. */
  static Rows draining(Collection<Row> charged, Budget budget) {
    var left = new ArrayDeque<>(charged);
    return () -> {
      Row row = left.poll();
      budget.giveBack(row == null ? 0 : row.heapBytes());
      return row;
    };
  }
}
