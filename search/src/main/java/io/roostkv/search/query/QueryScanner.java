package io.roostkv.search.query;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import io.roostkv.search.text.Errors;
import io.roostkv.search.text.Tokenizer;
import io.roostkv.server.command.CommandException;
import java.util.function.IntPredicate;
import org.jspecify.annotations.Nullable;

/**
 * Reads the tokens of a query. A parameter's value is only ever returned whole, and never scanned,
 * so it cannot act as syntax.
 */
final class QueryScanner {
  static final char END = '\uffff';

  private static final int MAX_BYTES = 1 << 20;
  private static final int MAX_PARAMETER_BYTES = 4 << 20;
  private static final String SYNTAX = "@$()[]{}|-~*%\"':;\\";

  private final String source;
  private final QueryContext context;
  private int at;
  private long parameterBytes;

  QueryScanner(String source, QueryContext context) {
    Errors.refuseIf(source.length() > MAX_BYTES, "A query is limited to %s bytes", MAX_BYTES);
    this.source = source;
    this.context = context;
  }

  int offset() {
    return at;
  }

  /** The next byte, even if it is a space. */
  char current() {
    return at < source.length() ? source.charAt(at) : END;
  }

  /** The next byte that is not a space. */
  char peek() {
    while (current() <= ' ') {
      at++;
    }
    return current();
  }

  /** Like {@link #peek}, but also passes over punctuation that only separates terms. */
  char peekSyntax() {
    while (peek() != END && !isAt("=>") && isSeparator()) {
      at++;
    }
    return current();
  }

  boolean isAt(String symbol) {
    return peek() != END && source.regionMatches(true, at, symbol, 0, symbol.length());
  }

  boolean isAtTerm() {
    return isTermByte(current());
  }

  @CanIgnoreReturnValue
  boolean accept(String symbol) {
    boolean isThere = isAt(symbol);
    at += isThere ? symbol.length() : 0;
    return isThere;
  }

  /** Reads past a byte that follows with no space before it. */
  boolean acceptAdjacent(char symbol) {
    boolean isThere = current() == symbol;
    at += isThere ? 1 : 0;
    return isThere;
  }

  /** Whether these symbols come next, with any spaces between them. They stay unread. */
  boolean isAtBoth(String first, String second) {
    int start = at;
    boolean areThere = accept(first) && isAt(second);
    at = start;
    return areThere;
  }

  void expect(String symbol) {
    if (!accept(symbol)) {
      throw syntaxError();
    }
  }

  /** A term or a name, with its backslashes. */
  String escapedTerm() {
    int start = at;
    while (isAtTerm()) {
      advance();
    }
    if (at == start) {
      throw syntaxError();
    }
    return source.substring(start, at);
  }

  String term() {
    return unescape(escapedTerm());
  }

  /** The bytes before the next space or one of {@code stops}, with their backslashes. */
  String wordBefore(String stops) {
    int start = at;
    while (current() != END && current() > ' ' && stops.indexOf(current()) < 0) {
      advance();
    }
    if (at == start) {
      throw syntaxError();
    }
    return source.substring(start, at);
  }

  /** What is between the quote that comes next and its mate, with its backslashes. */
  String quoted() {
    char quote = peek();
    int start = ++at;
    while (!acceptAdjacent(quote)) {
      if (current() == END) {
        throw syntaxError();
      }
      advance();
    }
    return source.substring(start, at - 1);
  }

  /** The value of the parameter that comes next, or null if none does. */
  @Nullable String acceptParameter() {
    if (peek() != '$') {
      return null;
    } else if (context.dialect() < 2) {
      throw syntaxError();
    }
    at++;
    return parameter(term());
  }

  String parameter(String name) {
    String value = context.parameters().get(name);
    if (value == null) {
      throw Errors.of("No such parameter `%s`", name);
    }
    // Each use makes a copy, so a short query could otherwise fill the heap with one long value.
    parameterBytes += value.length();
    Errors.refuseIf(
        parameterBytes > MAX_PARAMETER_BYTES,
        "The parameters that a query uses are limited to %s bytes",
        MAX_PARAMETER_BYTES);
    return value;
  }

  /** A parameter's value, or a word such as a number. */
  String value() {
    String value = acceptParameter();
    return value != null ? value : unescape(wordBefore(",;|()[]{}"));
  }

  CommandException syntaxError() {
    return Errors.of("Syntax error at offset %s near %s", at, source.substring(at));
  }

  static String unescape(String escaped) {
    return unescape(escaped, next -> true);
  }

  /** Keeps each backslash that {@link Tokenizer#needsEscape escapes nothing}. */
  static String unescapePunctuation(String escaped) {
    return unescape(escaped, next -> Tokenizer.needsEscape((char) next));
  }

  private static String unescape(String escaped, IntPredicate isEscapable) {
    var bytes = new StringBuilder(escaped.length());
    for (int i = 0; i < escaped.length(); i++) {
      boolean isEscape =
          escaped.charAt(i) == '\\'
              && i + 1 < escaped.length()
              && isEscapable.test(escaped.charAt(i + 1));
      bytes.append(escaped.charAt(isEscape ? ++i : i));
    }
    return bytes.toString();
  }

  private void advance() {
    at = Math.min(source.length(), at + (current() == '\\' ? 2 : 1));
  }

  /** An apostrophe opens a phrase only at the start of a word, and if another one follows. */
  private boolean isSeparator() {
    if (current() == '\'') {
      return context.dialect() < 2
          || (at > 0 && isTermByte(source.charAt(at - 1)))
          || source.indexOf('\'', at + 1) < 0;
    }
    return !isAtTerm() && SYNTAX.indexOf(current()) < 0;
  }

  private static boolean isTermByte(char c) {
    return c == '\\' || (c != END && Tokenizer.isTermByte(c));
  }
}
