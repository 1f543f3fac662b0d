package io.roostkv.server.type.vector.filter;

/** The operators of an expression. One with a higher precedence binds more tightly. */
enum Operator {
  NOT(6, "!", "not"),
  POWER(5, "**"),
  TIMES(4, "*"),
  DIVIDED(4, "/"),
  REMAINDER(4, "%"),
  PLUS(3, "+"),
  MINUS(3, "-"),
  GREATER(2, ">"),
  AT_LEAST(2, ">="),
  LESS(2, "<"),
  AT_MOST(2, "<="),
  EQUAL(2, "=="),
  UNEQUAL(2, "!="),
  IN(2, "in"),
  AND(1, "&&", "and"),
  OR(0, "||", "or");

  private final int precedence;
  private final String symbol;
  private final String word;

  Operator(int precedence, String symbol) {
    this(precedence, symbol, symbol);
  }

  Operator(int precedence, String symbol, String word) {
    this.precedence = precedence;
    this.symbol = symbol;
    this.word = word;
  }

  /** The length of its spelling at this place, or 0 if it is not there. */
  int lengthAt(String text, int position) {
    if (text.startsWith(word, position)) {
      return word.length();
    }
    return text.startsWith(symbol, position) ? symbol.length() : 0;
  }

  /** Whether it gets the operand between itself and a later operator. */
  boolean bindsBefore(Operator later) {
    return precedence > later.precedence || (precedence == later.precedence && later != POWER);
  }

  /** Truth is 1, and falsehood 0. {@link #NOT} takes only the right operand. */
  double apply(Object left, Object right, Filter.Meter meter) {
    return switch (this) {
      case NOT -> numberOf(!Values.isTrue(right));
      case POWER -> Math.pow(Values.number(left), Values.number(right));
      case TIMES -> Values.number(left) * Values.number(right);
      case DIVIDED -> Values.number(left) / Values.number(right);
      case REMAINDER -> Values.number(left) % Values.number(right);
      case PLUS -> Values.number(left) + Values.number(right);
      case MINUS -> Values.number(left) - Values.number(right);
      case GREATER -> numberOf(Values.number(left) > Values.number(right));
      case AT_LEAST -> numberOf(Values.number(left) >= Values.number(right));
      case LESS -> numberOf(Values.number(left) < Values.number(right));
      case AT_MOST -> numberOf(Values.number(left) <= Values.number(right));
      case EQUAL -> numberOf(Values.equalTo(left).test(right));
      case UNEQUAL -> numberOf(!Values.equalTo(left).test(right));
      case IN -> numberOf(Values.isIn(left, right, meter));
      case AND -> numberOf(Values.isTrue(left) && Values.isTrue(right));
      case OR -> numberOf(Values.isTrue(left) || Values.isTrue(right));
    };
  }

  private static double numberOf(boolean truth) {
    return truth ? 1 : 0;
  }
}
