package io.roostkv.search.aggregate;

import io.roostkv.search.engine.Budget;
import io.roostkv.search.expression.Values;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * GROUPBY. A row whose key is a list belongs to a group for each of its elements, or to that of
 * null if it has none.
 */
record GroupBy(List<String> properties, List<Reducer> reducers) implements Step {
  private static final int ACCUMULATOR_BYTES = 96;

  @Override
  public Rows open(Rows input, Aggregation run) throws IOException {
    var groups = new LinkedHashMap<List<@Nullable Object>, List<Accumulator>>();
    for (Row row; (row = input.next()) != null; ) {
      add(row, new ArrayList<>(), groups, run.budget);
    }
    run.total = groups.size();
    var left = groups.entrySet().iterator();
    return () -> {
      if (!left.hasNext()) {
        return null;
      }
      var group = left.next();
      var row = new Row(Row.GROUP, 0);
      for (int i = 0; i < properties.size(); i++) {
        row.values().put(properties.get(i), group.getKey().get(i));
      }
      for (int i = 0; i < reducers.size(); i++) {
        row.values().put(reducers.get(i).name(), group.getValue().get(i).result());
      }
      return row;
    };
  }

  /** Adds a row to each group whose key starts with {@code prefix}. */
  private void add(
      Row row,
      List<@Nullable Object> prefix,
      Map<List<@Nullable Object>, List<Accumulator>> groups,
      Budget budget) {
    budget.step();
    if (prefix.size() == properties.size()) {
      List<Accumulator> group = groups.get(prefix);
      if (group == null) {
        budget.take(Values.heapBytes(prefix) + ACCUMULATOR_BYTES * (1L + reducers.size()));
        group = reducers.stream().map(reducer -> reducer.accumulators().apply(budget)).toList();
        groups.put(new ArrayList<>(prefix), group);
      }
      group.forEach(accumulator -> accumulator.add(row.values()));
      return;
    }
    Object value = row.values().get(properties.get(prefix.size()));
    List<?> elements = value instanceof List<?> list ? list : Collections.singletonList(value);
    for (Object element : elements.isEmpty() ? Collections.singletonList(null) : elements) {
      prefix.add(Values.identity(element));
      add(row, prefix, groups, budget);
      prefix.remove(prefix.size() - 1);
    }
  }
}
