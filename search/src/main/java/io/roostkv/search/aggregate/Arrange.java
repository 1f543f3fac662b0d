package io.roostkv.search.aggregate;

import io.roostkv.search.engine.Best;
import io.roostkv.search.engine.Projection;
import io.roostkv.search.expression.Values;
import io.roostkv.search.text.Words;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;

/**
 * SORTBY and LIMIT. Together they keep only the rows that can still be among the result.
 *
 * @param count how many rows to give. With 0 they are only counted
 */
record Arrange(List<SortKey> keys, long offset, long count) implements Step {
  /** What a SORTBY gives unless it is asked for more, as in Redis. */
  static final Arrange DEFAULT = new Arrange(List.of(), 0, 10);

  record SortKey(String property, boolean isDescending) {
    /** Reads {@code property [ASC|DESC] ...}. */
    static List<SortKey> parse(List<String> list) {
      var keys = new ArrayList<SortKey>();
      for (var words = new Words(list); words.hasNext(); ) {
        keys.add(read(words));
      }
      return keys;
    }

    static SortKey read(Words words) {
      return new SortKey(
          Projection.property(words.next()), !words.accept("ASC") && words.accept("DESC"));
    }
  }

  private record Arrival(Row row, long number) {}

  @Override
  public Rows open(Rows input, Aggregation run) throws IOException {
    Rows ordered = keys.isEmpty() && count > 0 ? input : sort(input, run);
    for (long left = offset; left > 0 && ordered.next() != null; left--) {
      run.budget.step();
    }
    long[] left = {count};
    return () -> left[0]-- > 0 ? ordered.next() : null;
  }

  private Rows sort(Rows input, Aggregation run) throws IOException {
    var best =
        new Best<Arrival>(offset + count, this::compare, run.budget, it -> it.row.heapBytes());
    long arrivals = 0;
    for (Row row; (row = input.next()) != null; ) {
      run.budget.step();
      best.offer(new Arrival(row, arrivals++));
    }
    run.total = arrivals;
    return Rows.draining(best.sorted().stream().map(Arrival::row).toList(), run.budget);
  }

  private int compare(Arrival first, Arrival second) {
    for (SortKey key : keys) {
      int order =
          Values.order(
              first.row.values().get(key.property),
              second.row.values().get(key.property),
              key.isDescending);
      if (order != 0) {
        return order;
      }
    }
    return Long.compare(first.number, second.number);
  }
}
