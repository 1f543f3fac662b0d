package io.roostkv.search.expression;

import io.roostkv.search.text.Bytes;
import io.roostkv.search.text.Errors;
import io.roostkv.search.text.Tokenizer;
import io.roostkv.server.command.CommandException;
import java.util.ArrayList;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** Parses an expression by precedence climbing. */
final class ExpressionParser {
  // Evaluation recurses through the operands, so this bounds the stack as well as the parser's.
  private static final int MAX_OPERANDS = 512;
  private static final Pattern NUMBER =
      Pattern.compile("(\\d++\\.?\\d*+|\\.\\d++)([eE][-+]?\\d++)?|inf\\b");

  private final String source;
  private final Map<String, String> parameters;
  private final Set<String> properties = new LinkedHashSet<>();
  private int at;
  private int operands;

  ExpressionParser(String source, Map<String, String> parameters) {
    this.source = source;
    this.parameters = parameters;
  }

  Expression parse() {
    Expression.Term root = binary(0);
    skipSpace();
    if (at < source.length()) {
      throw syntaxError();
    }
    return new Expression(source, properties, root);
  }

  private Expression.Term binary(int leastPrecedence) {
    Expression.Term left = operand();
    for (Operator operator; (operator = acceptOperator(leastPrecedence)) != null; ) {
      left = operator.of(left, binary(operator.precedence + (operator == Operator.POWER ? 0 : 1)));
    }
    return left;
  }

  private @Nullable Operator acceptOperator(int leastPrecedence) {
    for (Operator operator : Operator.values()) {
      if (operator.precedence >= leastPrecedence && accept(operator.symbol)) {
        return operator;
      }
    }
    return null;
  }

  private Expression.Term operand() {
    Errors.refuseIf(
        ++operands > MAX_OPERANDS, "An expression is limited to %s operands", MAX_OPERANDS);
    if (accept("(")) {
      Expression.Term inner = binary(0);
      expect(")");
      return inner;
    } else if (accept("!")) {
      return Operator.not(binary(Operator.EQUAL.precedence));
    } else if (accept("-")) {
      return Operator.MINUS.of(row -> 0.0, operand());
    } else if (accept("+")) {
      return operand();
    } else if (accept("@")) {
      String name = name();
      properties.add(name);
      return new Expression.Property(name);
    } else if (accept("$")) {
      String name = name();
      String value = parameters.get(name);
      Errors.refuseIf(value == null, "No such parameter `%s`", name);
      return row -> value;
    } else if (accept("'") || accept("\"")) {
      String text = quoted(source.charAt(at - 1));
      return row -> text;
    }
    Matcher number = NUMBER.matcher(source).region(at, source.length());
    if (number.lookingAt()) {
      at = number.end();
      Double value = Bytes.number(number.group());
      return row -> value;
    }
    String name = name();
    return name.equalsIgnoreCase("null") ? Expression.NULL : Functions.call(name, arguments());
  }

  private List<Expression.Term> arguments() {
    expect("(");
    var arguments = new ArrayList<Expression.Term>();
    if (!accept(")")) {
      do {
        arguments.add(binary(0));
      } while (accept(","));
      expect(")");
    }
    return arguments;
  }

  private String name() {
    var name = new StringBuilder();
    for (; at < source.length(); at++) {
      if (!skipEscape() && !Tokenizer.isTermByte(source.charAt(at))) {
        break;
      }
      name.append(source.charAt(at));
    }
    if (name.isEmpty()) {
      throw syntaxError();
    }
    return name.toString();
  }

  private String quoted(char quote) {
    var text = new StringBuilder();
    for (; at < source.length(); at++) {
      if (!skipEscape() && source.charAt(at) == quote) {
        at++;
        return text.toString();
      }
      text.append(source.charAt(at));
    }
    throw syntaxError();
  }

  private boolean skipEscape() {
    boolean isEscape =
        source.charAt(at) == '\\'
            && at + 1 < source.length()
            && Tokenizer.needsEscape(source.charAt(at + 1));
    at += isEscape ? 1 : 0;
    return isEscape;
  }

  private boolean accept(String symbol) {
    skipSpace();
    boolean isThere = source.startsWith(symbol, at);
    at += isThere ? symbol.length() : 0;
    return isThere;
  }

  private void expect(String symbol) {
    if (!accept(symbol)) {
      throw syntaxError();
    }
  }

  private void skipSpace() {
    while (at < source.length() && source.charAt(at) <= ' ') {
      at++;
    }
  }

  private CommandException syntaxError() {
    return Errors.of("Syntax error at offset %s near '%s'", at, source.substring(at));
  }
}
