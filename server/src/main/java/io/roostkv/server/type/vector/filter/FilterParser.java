package io.roostkv.server.type.vector.filter;

import io.roostkv.server.command.CommandException;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/** Turns an expression into postfix steps, by Dijkstra's shunting yard. */
final class FilterParser {
  private static final int MAX_QUOTED_CHARS = 256;

  private enum Parenthesis {
    OPEN,
    CLOSE
  }

  private final String text;
  private final Lexer lexer;
  private final List<Object> steps = new ArrayList<>();
  // Operators and open parentheses whose right side has yet to end.
  private final Deque<Object> pending = new ArrayDeque<>();

  private FilterParser(String text) {
    this.text = text;
    lexer = new Lexer(text);
  }

  static List<Object> parse(String text) {
    var parser = new FilterParser(text);
    parser.arrange(parser.tokens());
    return parser.steps;
  }

  private List<Object> tokens() {
    var tokens = new ArrayList<Object>();
    boolean followsOperand = false;
    while (lexer.peek() != Lexer.END) {
      Object token = token(followsOperand);
      if (token == null) {
        throw errorAt(lexer.position() < text.length() ? lexer.position() : 0);
      }
      tokens.add(token);
      followsOperand = !(token instanceof Operator) && token != Parenthesis.OPEN;
    }
    return tokens;
  }

  private @Nullable Object token(boolean followsOperand) {
    int first = lexer.peek();
    int second = lexer.at(lexer.position() + 1);
    if (Lexer.isDigit(first) || (first == '-' && !followsOperand && Lexer.isDigit(second))) {
      return lexer.number();
    } else if (first == '"' || first == '\'') {
      return lexer.string();
    } else if (first == '.' && isInName(second)) {
      lexer.skip(1);
      return new Filter.Selector(lexer.takeWhile(FilterParser::isInName));
    } else if (lexer.take("[")) {
      return list();
    } else if (lexer.take("(")) {
      return Parenthesis.OPEN;
    } else if (lexer.take(")")) {
      return Parenthesis.CLOSE;
    }
    return lexer.take("null") ? Values.NULL : operator();
  }

  private @Nullable Operator operator() {
    Operator longest = null;
    int length = 0;
    for (Operator operator : Operator.values()) {
      if (operator.lengthAt(text, lexer.position()) > length) {
        longest = operator;
        length = operator.lengthAt(text, lexer.position());
      }
    }
    lexer.skip(length);
    if (longest == null) {
      // Redis's error quotes what follows the unknown word.
      lexer.takeWhile(next -> isLetter(next) || "+-*%/!()<>=|&".indexOf(next) >= 0);
    }
    return longest;
  }

  private Values.@Nullable Sequence list() {
    var items = new ArrayList<Object>();
    while (!lexer.take("]")) {
      Object item = lexer.peek() == '"' || lexer.peek() == '\'' ? lexer.string() : lexer.number();
      if (item == null || (!lexer.take(",") && lexer.peek() != ']')) {
        return null;
      }
      items.add(item);
    }
    return test -> items.stream().anyMatch(test);
  }

  private void arrange(List<Object> tokens) {
    boolean expectsOperand = true;
    for (Object token : tokens) {
      boolean isPrefix = token == Parenthesis.OPEN || token == Operator.NOT;
      boolean startsOperand =
          isPrefix || !(token instanceof Operator || token == Parenthesis.CLOSE);
      check(startsOperand == expectsOperand);
      if (isPrefix) {
        pending.push(token);
      } else if (token instanceof Operator operator) {
        emitWhile(earlier -> earlier.bindsBefore(operator));
        pending.push(operator);
        expectsOperand = true;
      } else if (token == Parenthesis.CLOSE) {
        emitWhile(any -> true);
        check(pending.poll() == Parenthesis.OPEN);
      } else {
        steps.add(token);
        expectsOperand = false;
      }
    }
    emitWhile(any -> true);
    check(!expectsOperand && pending.isEmpty());
  }

  private void emitWhile(Predicate<Operator> test) {
    while (pending.peek() instanceof Operator operator && test.test(operator)) {
      steps.add(pending.pop());
    }
  }

  /** Redis quotes the whole expression if its tokens are right and only their order is wrong. */
  private void check(boolean isWellFormed) {
    if (!isWellFormed) {
      throw errorAt(0);
    }
  }

  private CommandException errorAt(int position) {
    String rest = text.substring(position, Math.min(text.length(), position + MAX_QUOTED_CHARS));
    return new CommandException("ERR syntax error in FILTER expression near: " + rest);
  }

  private static boolean isInName(int character) {
    return isLetter(character) || Lexer.isDigit(character) || character == '_' || character == '-';
  }

  private static boolean isLetter(int character) {
    return character < 128 && Character.isLetter(character);
  }
}
