package io.roostkv.search.expression;

import io.roostkv.search.text.Errors;
import java.util.Map;
import java.util.function.DoubleBinaryOperator;
import java.util.function.IntPredicate;

/** The binary operators. One whose symbol starts with another's comes before that one. */
enum Operator {
  OR("||", 1),
  AND("&&", 2),
  EQUAL("==", 3),
  UNEQUAL("!=", 3),
  AT_MOST("<=", 3),
  AT_LEAST(">=", 3),
  LESS("<", 3),
  GREATER(">", 3),
  PLUS("+", 4),
  MINUS("-", 4),
  TIMES("*", 5),
  DIVIDED("/", 5),
  REMAINDER("%", 5),
  POWER("^", 6);

  final String symbol;
  final int precedence;

  Operator(String symbol, int precedence) {
    this.symbol = symbol;
    this.precedence = precedence;
  }

  Expression.Term of(Expression.Term left, Expression.Term right) {
    return switch (this) {
      case OR -> row -> truth(holds(left, row) || holds(right, row));
      case AND -> row -> truth(holds(left, row) && holds(right, row));
      case EQUAL -> comparison(left, right, order -> order == 0);
      case UNEQUAL -> comparison(left, right, order -> order != 0);
      case AT_MOST -> comparison(left, right, order -> order <= 0);
      case AT_LEAST -> comparison(left, right, order -> order >= 0);
      case LESS -> comparison(left, right, order -> order < 0);
      case GREATER -> comparison(left, right, order -> order > 0);
      case PLUS -> arithmetic(left, right, Double::sum);
      case MINUS -> arithmetic(left, right, (x, y) -> x - y);
      case TIMES -> arithmetic(left, right, (x, y) -> x * y);
      case DIVIDED -> arithmetic(left, right, (x, y) -> x / y);
      case REMAINDER -> arithmetic(left, right, (x, y) -> x % y);
      case POWER -> arithmetic(left, right, Math::pow);
    };
  }

  static Expression.Term not(Expression.Term term) {
    return row -> truth(!holds(term, row));
  }

  static Double truth(boolean holds) {
    return holds ? 1.0 : 0.0;
  }

  private static boolean holds(Expression.Term term, Map<String, ?> row) {
    return Values.isTrue(term.evaluate(row));
  }

  /**
   * As in SQL, a comparison with a property that the row lacks is false, unless it asks about the
   * literal null. Values that have no order are only equal or unequal.
   */
  private Expression.Term comparison(
      Expression.Term left, Expression.Term right, IntPredicate test) {
    boolean asksAboutNull = left.equals(Expression.NULL) || right.equals(Expression.NULL);
    return row -> {
      Object x = left.evaluate(row);
      Object y = right.evaluate(row);
      if (x != null && y != null && Values.areOrdered(x, y)) {
        return truth(test.test(Values.compare(x, y)));
      }
      boolean isUnknown = !asksAboutNull && (isMissing(left, row) || isMissing(right, row));
      return truth(!isUnknown && this == (x == null && y == null ? EQUAL : UNEQUAL));
    };
  }

  private static boolean isMissing(Expression.Term term, Map<String, ?> row) {
    return term instanceof Expression.Property property && !row.containsKey(property.name());
  }

  private static Expression.Term arithmetic(
      Expression.Term left, Expression.Term right, DoubleBinaryOperator operation) {
    return row -> {
      Object x = left.evaluate(row);
      Object y = right.evaluate(row);
      return x == null || y == null ? null : operation.applyAsDouble(number(x), number(y));
    };
  }

  static double number(Object value) {
    double number = Values.numberOrNaN(value);
    if (Double.isNaN(number) && !Values.isNumber(value)) {
      throw Errors.of("Could not convert value `%s` to a number", Values.text(value));
    }
    return number;
  }
}
