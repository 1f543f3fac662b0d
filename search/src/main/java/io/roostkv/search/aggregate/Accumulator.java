package io.roostkv.search.aggregate;

import static java.util.Objects.requireNonNull;

import io.roostkv.search.engine.Budget;
import io.roostkv.search.expression.Values;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ThreadLocalRandom;
import java.util.function.Function;
import java.util.function.ToDoubleFunction;
import org.jspecify.annotations.Nullable;

/** What a reducer keeps for one group. */
interface Accumulator {
  void add(Map<String, Object> row);

  @Nullable Object result();

  /** The count, sum, extremes, mean and variance of a property's numbers, by Welford's method. */
  final class Moments implements Accumulator {
    private final String property;
    private final ToDoubleFunction<Moments> figure;
    long rows;
    long count;
    double sum;
    double min = Double.POSITIVE_INFINITY;
    double max = Double.NEGATIVE_INFINITY;
    private double mean;
    private double squares;

    Moments(String property, ToDoubleFunction<Moments> figure) {
      this.property = property;
      this.figure = figure;
    }

    @Override
    public void add(Map<String, Object> row) {
      rows++;
      double number = Values.numberOrNaN(row.get(property));
      if (!Double.isNaN(number)) {
        sum += number;
        min = Math.min(min, number);
        max = Math.max(max, number);
        double step = number - mean;
        mean += step / (double) ++count;
        squares += step * (number - mean);
      }
    }

    double deviation() {
      return count < 2 ? 0 : Math.sqrt(squares / (double) (count - 1));
    }

    @Override
    public Object result() {
      return figure.applyAsDouble(this);
    }
  }

  /** A property's values, in a list or a set, of which {@code summary} makes the result. */
  record Gathered(
      String property,
      Collection<Object> values,
      Function<Collection<Object>, Object> summary,
      Budget budget)
      implements Accumulator {
    private static final int ENTRY_BYTES = 48;

    @Override
    public void add(Map<String, Object> row) {
      Object value = row.get(property);
      for (Object element : value instanceof List<?> list ? list : Collections.singleton(value)) {
        if (element != null && values.add(requireNonNull(Values.identity(element)))) {
          budget.take(ENTRY_BYTES + Values.heapBytes(element));
        }
      }
    }

    @Override
    public Object result() {
      return summary.apply(values);
    }
  }

  /** A property's value in the first row of an order, or of the input if there is no order. */
  final class First implements Accumulator {
    private final String property;
    private final Arrange.@Nullable SortKey order;
    private final Budget budget;
    private boolean isEmpty = true;
    private @Nullable Object value;
    private @Nullable Object rank;

    First(String property, Arrange.@Nullable SortKey order, Budget budget) {
      this.property = property;
      this.order = order;
      this.budget = budget;
    }

    @Override
    public void add(Map<String, Object> row) {
      Object itsRank = order == null ? null : row.get(order.property());
      if (isEmpty || (order != null && Values.order(itsRank, rank, order.isDescending()) < 0)) {
        budget.giveBack(isEmpty ? 0 : Values.heapBytes(value) + Values.heapBytes(rank));
        isEmpty = false;
        value = row.get(property);
        rank = itsRank;
        budget.take(Values.heapBytes(value) + Values.heapBytes(rank));
      }
    }

    @Override
    public @Nullable Object result() {
      return value;
    }
  }

  /** A uniform sample of a property's values, by reservoir sampling. */
  final class Sample implements Accumulator {
    private final String property;
    private final int size;
    private final Budget budget;
    private final List<Object> sample = new ArrayList<>();
    private long seen;

    Sample(String property, int size, Budget budget) {
      this.property = property;
      this.size = size;
      this.budget = budget;
    }

    @Override
    public void add(Map<String, Object> row) {
      Object value = row.get(property);
      if (value == null) {
        return;
      }
      long place = seen < size ? seen : ThreadLocalRandom.current().nextLong(seen + 1);
      if (seen++ < size) {
        sample.add(value);
        budget.take(Values.heapBytes(value));
      } else if (place < size) {
        budget.take(Values.heapBytes(value) - Values.heapBytes(sample.set((int) place, value)));
      }
    }

    @Override
    public Object result() {
      return sample;
    }
  }
}
