package io.roostkv.json.path;

import io.roostkv.json.document.JsonNode;
import java.util.List;
import java.util.function.Consumer;
import java.util.function.Predicate;

/** A filter's expression, which is tested on each child of a value. */
interface Condition {
  Condition ALWAYS = (current, evaluation) -> true;

  boolean holds(JsonNode current, Evaluation evaluation);

  /** A literal, or a path from {@code @} or {@code $}. */
  interface Operand {
    void forEach(JsonNode current, Evaluation evaluation, Consumer<JsonNode> action);

    default boolean anyMatch(JsonNode current, Evaluation evaluation, Predicate<JsonNode> test) {
      boolean[] found = {false};
      forEach(current, evaluation, value -> found[0] = found[0] || test.test(value));
      return found[0];
    }
  }

  /** A test of two values. */
  interface Relation {
    boolean holds(JsonNode left, JsonNode right, Budget budget);
  }

  static Condition exists(Operand operand) {
    return (current, evaluation) -> {
      evaluation.budget().spend(1);
      return operand.anyMatch(current, evaluation, value -> true);
    };
  }

  /** As in Redis, this holds if any pair of the operands' values is in the relation. */
  static Condition related(Operand left, Relation relation, Operand right) {
    return (current, evaluation) ->
        left.anyMatch(
            current,
            evaluation,
            a ->
                right.anyMatch(
                    current, evaluation, b -> relation.holds(a, b, evaluation.budget())));
  }

  static Condition not(Condition condition) {
    return (current, evaluation) -> !condition.holds(current, evaluation);
  }

  static Condition any(List<Condition> conditions) {
    return firstThatIs(true, conditions);
  }

  static Condition all(List<Condition> conditions) {
    return firstThatIs(false, conditions);
  }

  /** Gives {@code decisive} as soon as one of the conditions does. */
  private static Condition firstThatIs(boolean decisive, List<Condition> conditions) {
    if (conditions.size() == 1) {
      return conditions.get(0);
    }
    return (current, evaluation) -> {
      for (Condition condition : conditions) {
        if (condition.holds(current, evaluation) == decisive) {
          return decisive;
        }
      }
      return !decisive;
    };
  }
}
