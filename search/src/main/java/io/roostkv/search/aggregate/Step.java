package io.roostkv.search.aggregate;

import io.roostkv.search.document.Document;
import io.roostkv.search.expression.Expression;
import java.io.IOException;

/** One step of a pipeline. */
@FunctionalInterface
interface Step {
  /** A step that needs all its input, to sort or to group, reads that here. */
  Rows open(Rows input, Aggregation run) throws IOException;

  static Step apply(Expression expression, String name) {
    return (input, run) ->
        () -> {
          Row row = input.next();
          if (row != null) {
            row.set(name, expression.evaluate(row.values()));
            // No budget counts a row while it is between steps.
            Document.checkSize(row.heapBytes());
          }
          return row;
        };
  }

  static Step filter(Expression expression) {
    return (input, run) ->
        () -> {
          Row row = input.next();
          for (; row != null && !expression.accepts(row.values()); row = input.next()) {
            run.total--;
          }
          return row;
        };
  }
}
