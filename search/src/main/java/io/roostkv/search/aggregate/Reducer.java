package io.roostkv.search.aggregate;

import io.roostkv.search.engine.Budget;
import io.roostkv.search.engine.Projection;
import io.roostkv.search.expression.Values;
import io.roostkv.search.text.Bytes;
import io.roostkv.search.text.Errors;
import io.roostkv.search.text.Words;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.function.Function;
import java.util.function.ToDoubleFunction;
import java.util.stream.Collectors;

/**
 * One REDUCE of a GROUPBY. All are exact, even those that Redis estimates.
 *
 * @param name the property that holds its result
 * @param inputs the properties that it reads
 */
record Reducer(String name, List<String> inputs, Function<Budget, Accumulator> accumulators) {
  private static final int MAX_SAMPLE = 1000;

  /** Reads {@code function count argument ... [AS name]}. */
  static Reducer parse(Words words) {
    String function = words.keyword();
    List<String> list = words.counted(function);
    String name =
        words.accept("AS")
            ? words.next()
            : Bytes.lower(
                list.stream()
                    .map(Projection::property)
                    .collect(Collectors.joining(",", "__generated_alias" + function, "")));
    var arguments = new Words(list);
    var inputs = new ArrayList<String>();
    if (!function.equals("COUNT")) {
      inputs.add(Projection.property(arguments.next()));
    }
    Function<Budget, Accumulator> accumulators = accumulators(function, inputs, arguments);
    arguments.expectEnd();
    return new Reducer(name, inputs, accumulators);
  }

  private static Function<Budget, Accumulator> accumulators(
      String function, List<String> inputs, Words arguments) {
    String property = inputs.isEmpty() ? "" : inputs.get(0);
    return switch (function) {
      case "COUNT" -> moments(property, it -> it.rows);
      case "SUM" -> moments(property, it -> it.sum);
      case "MIN" -> moments(property, it -> it.min);
      case "MAX" -> moments(property, it -> it.max);
      case "AVG" -> moments(property, it -> it.sum / (double) it.count);
      case "STDDEV" -> moments(property, Accumulator.Moments::deviation);
      case "COUNT_DISTINCT", "COUNT_DISTINCTISH" ->
          budget ->
              new Accumulator.Gathered(
                  property, new HashSet<>(), all -> (double) all.size(), budget);
      case "TOLIST" ->
          budget -> new Accumulator.Gathered(property, new LinkedHashSet<>(), List::copyOf, budget);
      case "QUANTILE" -> {
        double fraction = arguments.number(function, 0, 1);
        yield budget ->
            new Accumulator.Gathered(
                property, new ArrayList<>(), all -> quantile(all, fraction), budget);
      }
      case "RANDOM_SAMPLE" -> {
        int size = arguments.integer(function, 0, MAX_SAMPLE);
        yield budget -> new Accumulator.Sample(property, size, budget);
      }
      case "FIRST_VALUE" -> {
        Arrange.SortKey order = arguments.accept("BY") ? readOrder(arguments, inputs) : null;
        yield budget -> new Accumulator.First(property, order, budget);
      }
      default -> throw Errors.of("No such reducer `%s`", function);
    };
  }

  private static Arrange.SortKey readOrder(Words arguments, List<String> inputs) {
    Arrange.SortKey order = Arrange.SortKey.read(arguments);
    inputs.add(order.property());
    return order;
  }

  private static Function<Budget, Accumulator> moments(
      String property, ToDoubleFunction<Accumulator.Moments> figure) {
    return budget -> new Accumulator.Moments(property, figure);
  }

  /** The least number that this fraction of all are at most. */
  private static double quantile(Collection<Object> values, double fraction) {
    double[] sorted =
        values.stream()
            .mapToDouble(Values::numberOrNaN)
            .filter(x -> !Double.isNaN(x))
            .sorted()
            .toArray();
    return sorted.length == 0
        ? Double.NaN
        : sorted[Math.max(0, (int) Math.ceil(fraction * sorted.length) - 1)];
  }
}
