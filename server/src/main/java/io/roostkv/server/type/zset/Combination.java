package io.roostkv.server.type.zset;

import io.roostkv.server.command.Call;
import io.roostkv.server.command.CommandException;
import io.roostkv.server.keyspace.KeyspaceSession;
import io.roostkv.server.type.sequence.Cursor;
import io.roostkv.server.type.set.Operand;
import io.roostkv.server.type.set.SetAlgebra;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.function.DoubleBinaryOperator;
import java.util.function.DoubleUnaryOperator;
import java.util.function.ObjDoubleConsumer;

/** The inputs and options of a union, intersection or difference of sorted sets. */
final class Combination {
  enum Operation {
    UNION,
    INTERSECTION,
    DIFFERENCE
  }

  /** What becomes of the result, which decides the options that are allowed. */
  enum Use {
    REPLY,
    STORE,
    COUNT
  }

  private record Weighted(Operand operand, double weight) {}

  private final KeyspaceSession keyspace;
  private final Operation operation;
  private final List<Weighted> inputs = new ArrayList<>();
  private DoubleBinaryOperator aggregate = Combination::sum;

  // With AGGREGATE COUNT, every score counts as 1.
  private boolean counts;
  private boolean withScores;
  private long limit;

  Combination(Call call, Operation operation, Use use) {
    this.keyspace = call.keyspace();
    this.operation = operation;
    int firstKey = use == Use.STORE ? 1 : 0;
    long keys = call.integer(firstKey + 1);
    if (keys < 1) {
      throw new CommandException(
          "ERR at least 1 input key is needed for '" + call.command().name() + "' command");
    } else if (keys > call.size() - firstKey - 2) {
      throw CommandException.syntax();
    }
    Operand.ofKeys(call, firstKey, (int) keys, SortedSetOperand::ofSetOrSortedSet)
        .forEach(operand -> inputs.add(new Weighted(operand, 1)));
    parseOptions(call, firstKey + 2 + inputs.size(), use);
    if (operation != Operation.DIFFERENCE) {
      // An intersection walks its smallest input. Sums are made in Redis's order, so that they
      // round alike.
      inputs.sort(Comparator.comparingLong(input -> input.operand.size()));
    }
  }

  boolean withScores() {
    return withScores;
  }

  /** The size of an intersection, up to the LIMIT. */
  long count() {
    return SetAlgebra.countCommon(operands(), limit);
  }

  /**
   * Fills an empty set with the result. {@code finish} is applied to each score that is put there.
   */
  void fill(SortedSetValue result, DoubleUnaryOperator finish) {
    ObjDoubleConsumer<byte[]> add =
        (member, score) -> {
          if (!Double.isNaN(score)) {
            result.put(member, finish.applyAsDouble(score), null);
          }
        };
    switch (operation) {
      case UNION -> inputs.forEach(input -> unite(input, result, finish));
      case INTERSECTION ->
          inputs
              .get(0)
              .operand
              .forEach((member, own) -> add.accept(member, intersect(member, own)));
      case DIFFERENCE -> SetAlgebra.subtract(keyspace, operands(), add);
    }
  }

  private void unite(Weighted input, SortedSetValue result, DoubleUnaryOperator finish) {
    input.operand.forEach(
        (member, own) -> {
          Cursor old = result.find(member);
          double added = orZero(weighted(own, input));
          double score =
              old == null ? added : aggregate.applyAsDouble(SortedSetValue.scoreOf(old), added);
          result.put(member, finish.applyAsDouble(score), old);
        });
  }

  private List<Operand> operands() {
    return inputs.stream().map(Weighted::operand).toList();
  }

  /** The combined score of a member of the first input, or NaN if another lacks it. */
  private double intersect(byte[] member, double first) {
    double score = orZero(weighted(first, inputs.get(0)));
    for (Weighted input : inputs.subList(1, inputs.size())) {
      double other = input.operand.score(member);
      if (Double.isNaN(other)) {
        return Double.NaN;
      }
      score = aggregate.applyAsDouble(score, weighted(other, input));
    }
    return score;
  }

  private double weighted(double score, Weighted input) {
    return (counts ? 1 : score) * input.weight;
  }

  private void parseOptions(Call call, int from, Use use) {
    boolean weighs = operation != Operation.DIFFERENCE && use != Use.COUNT;
    for (int i = from; i < call.size(); i++) {
      int left = call.size() - i - 1;
      if (weighs && left >= inputs.size() && call.is(i, "weights")) {
        for (int key = 0; key < inputs.size(); key++) {
          inputs.set(
              key,
              new Weighted(
                  inputs.get(key).operand, call.decimal(++i, "ERR weight value is not a float")));
        }
      } else if (weighs && left >= 1 && call.is(i, "aggregate")) {
        counts = call.is(++i, "count");
        aggregate = counts ? Combination::sum : aggregate(call, i);
      } else if (use == Use.REPLY && call.is(i, "withscores")) {
        withScores = true;
      } else if (use == Use.COUNT && left >= 1 && call.is(i, "limit")) {
        limit = call.integer(++i, 0, "ERR LIMIT can't be negative");
      } else {
        throw CommandException.syntax();
      }
    }
  }

  /** Unlike Math.min and Math.max, these ignore a NaN. */
  private static DoubleBinaryOperator aggregate(Call call, int argument) {
    if (call.is(argument, "sum")) {
      return Combination::sum;
    }
    return call.isSecondOf(argument, "min", "max")
        ? (old, next) -> next > old ? next : old
        : (old, next) -> next < old ? next : old;
  }

  private static double sum(double first, double second) {
    return orZero(first + second);
  }

  private static double orZero(double score) {
    return Double.isNaN(score) ? 0 : score;
  }
}
