package io.roostkv.server.type.vector.filter;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;

import java.util.HexFormat;
import java.util.function.IntPredicate;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** Reads the tokens that expressions and JSON have in common. Its text has a char for each byte. */
final class Lexer {
  static final int END = -1;

  private final String text;
  private int position;

  Lexer(String text) {
    this.text = text;
  }

  String text() {
    return text;
  }

  int position() {
    return position;
  }

  /** Passes any space, and returns the next character or {@link #END}. */
  int peek() {
    while (at(position) == ' ' || (at(position) >= '\t' && at(position) <= '\r')) {
      position++;
    }
    return at(position);
  }

  int at(int index) {
    return index < text.length() ? text.charAt(index) : END;
  }

  void skip(int chars) {
    position += chars;
  }

  /** Passes a token if it comes next. */
  boolean take(String token) {
    boolean isNext = peek() != END && text.startsWith(token, position);
    position += isNext ? token.length() : 0;
    return isNext;
  }

  String takeWhile(IntPredicate belongs) {
    int start = position;
    while (at(position) != END && belongs.test(at(position))) {
      position++;
    }
    return text.substring(start, position);
  }

  /** A number, or null if it is malformed. A sign belongs to it at its start or its exponent's. */
  @Nullable Double number() {
    int start = position;
    double number =
        Values.parse(
            takeWhile(
                next ->
                    (next == '-' || next == '+')
                        ? position == start || isExponent(at(position - 1))
                        : isDigit(next) || next == '.' || isExponent(next)));
    return Double.isNaN(number) ? null : number;
  }

  /** The string that the next character opens, with JSON's escapes. Null if it has no end. */
  @Nullable String string() {
    int quote = at(position++);
    String plain = takeWhile(next -> next != quote && next != '\\');
    if (at(position) == quote) {
      position++;
      return plain;
    }
    var string = new StringBuilder(plain);
    while (at(position) != quote) {
      if (at(position) == END || (at(position) == '\\' && at(position + 1) == END)) {
        return null;
      } else if (isUnicodeEscape()) {
        string.append(unicodeEscapes());
      } else if (at(position) == '\\') {
        int known = "bfnrt".indexOf(at(position + 1));
        string.append(known < 0 ? text.charAt(position + 1) : "\b\f\n\r\t".charAt(known));
        position += 2;
      } else {
        string.append(text.charAt(position++));
      }
    }
    position++;
    return string.toString();
  }

  static boolean isDigit(int character) {
    return character >= '0' && character <= '9';
  }

  /** Takes a whole run of them as UTF-8, since two can make one character. */
  private String unicodeEscapes() {
    var chars = new StringBuilder();
    for (; isUnicodeEscape(); position += 6) {
      chars.append((char) HexFormat.fromHexDigits(text, position + 2, position + 6));
    }
    return new String(chars.toString().getBytes(UTF_8), ISO_8859_1);
  }

  private boolean isUnicodeEscape() {
    return at(position) == '\\'
        && at(position + 1) == 'u'
        && IntStream.range(position + 2, position + 6)
            .map(this::at)
            .allMatch(HexFormat::isHexDigit);
  }

  private static boolean isExponent(int character) {
    return character == 'e' || character == 'E';
  }
}
