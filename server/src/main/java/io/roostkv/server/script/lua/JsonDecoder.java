package io.roostkv.server.script.lua;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;

import io.roostkv.server.resp.Doubles;
import java.nio.ByteBuffer;
import java.util.HexFormat;
import java.util.function.ObjIntConsumer;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.DoubleStream;
import java.util.stream.IntStream;

/** One run of {@code cjson.decode}. Reading a token that is a whole value pushes that value. */
final class JsonDecoder {
  /** The letters that may follow a backslash, and what they stand for. */
  static final String ESCAPES = "\"\\/bfnrt";

  static final String ESCAPED = "\"\\/\b\f\n\r\t";

  // What C's strtod takes.
  private static final Pattern NUMBER =
      Pattern.compile(
          "(?i)[+-]?+(?:0x(?:\\p{XDigit}++\\.?+\\p{XDigit}*+|\\.\\p{XDigit}++)(?:p[+-]?+\\d++)?+|(?:\\d++\\.?+\\d*+|\\.\\d++)(?:e[+-]?+\\d++)?+|inf(?:inity)?+|nan)");
  private static final Pattern NOT_JSON_NUMBER = Pattern.compile("(?i)\\+|-?(?:0[x\\d]|inf|nan)");
  private static final int MAX_NUMBER_BYTES = 1024;

  // A double holds so many digits exactly, and so one division rounds such a number correctly.
  private static final int MAX_EXACT_DIGITS = 15;
  private static final double[] POWERS_OF_TEN =
      DoubleStream.iterate(1, power -> 10 * power).limit(MAX_EXACT_DIGITS + 1).toArray();

  // The stack index of the metatable that marks decoded arrays, just above the one argument.
  private static final int ARRAY_METATABLE = 2;

  /** The kinds of token, named as in errors. */
  private enum Token {
    OBJ_BEGIN,
    OBJ_END,
    ARR_BEGIN,
    ARR_END,
    COLON,
    COMMA,
    STRING,
    NUMBER,
    BOOLEAN,
    NULL,
    END
  }

  private final JsonLibrary options;
  private final LuaStack stack;
  private final ByteBuffer in;
  private final OutputBuffer string;
  private final boolean marksArrays;
  private int at;
  private int tokenStart;
  private int depth;

  // What the error says was wanted, if the next token is malformed.
  private String expected = "";

  JsonDecoder(JsonLibrary options, LuaStack stack, ByteBuffer in) {
    this.options = options;
    this.stack = stack;
    this.in = in;
    string = new OutputBuffer(stack);
    marksArrays = options.get(JsonLibrary.Option.DECODE_ARRAY_WITH_ARRAY_MT) == 1;
  }

  static double powerOfTen(int exponent) {
    return POWERS_OF_TEN[exponent];
  }

  int decode() {
    LuaError.raiseIf(
        in.limit() >= 2 && (peek(0) == 0 || peek(1) == 0),
        "JSON parser does not support UTF-16 or UTF-32");
    if (marksArrays) {
      stack.push(true);
      stack.wrapIn(JsonLibrary.ARRAY_MARK);
    }
    readValue(next("value"));
    expect(Token.END, next("the end"));
    return 1;
  }

  private void readValue(Token token) {
    switch (token) {
      case OBJ_BEGIN ->
          readContainer(
              Token.OBJ_END,
              "object key string",
              "comma or object end",
              (first, index) -> readPair(first));
      case ARR_BEGIN -> readArray();
      case STRING, NUMBER, BOOLEAN, NULL -> {}
      default -> throw found("T_" + token, tokenStart);
    }
  }

  private void readArray() {
    readContainer(
        Token.ARR_END,
        "value",
        "comma or array end",
        (first, index) -> {
          readValue(first);
          stack.setElement(-2, index);
        });
    if (marksArrays) {
      stack.pushCopy(ARRAY_METATABLE);
      stack.setMetatable(-2);
    }
  }

  private void readContainer(
      Token end, String element, String separator, ObjIntConsumer<Token> reader) {
    if (++depth > options.get(JsonLibrary.Option.DECODE_MAX_DEPTH) || !stack.deepen()) {
      throw new LuaError(
          "Found too many nested data structures (" + depth + ") at character " + at);
    }
    stack.pushTable(0);
    Token token = next(element);
    for (int index = 1; index > 1 || token != end; index++) {
      reader.accept(token, index);
      token = next(separator);
      if (token == end) {
        break;
      }
      expect(Token.COMMA, token);
      token = next(element);
    }
    depth--;
  }

  private void readPair(Token key) {
    expect(Token.STRING, key);
    expect(Token.COLON, next("colon"));
    readValue(next("value"));
    stack.setPair();
  }

  private Token next(String wanted) {
    stack.step();
    expected = wanted;
    while (peek(0) <= ' ' && " \t\n\r".indexOf(peek(0)) >= 0) {
      stack.spend(1);
      at++;
    }
    tokenStart = at;
    Token token =
        switch (peek(0)) {
          case '{' -> Token.OBJ_BEGIN;
          case '}' -> Token.OBJ_END;
          case '[' -> Token.ARR_BEGIN;
          case ']' -> Token.ARR_END;
          case ':' -> Token.COLON;
          case ',' -> Token.COMMA;
          case '"' -> Token.STRING;
          case 0 -> Token.END;
          default -> null;
        };
    if (token == null) {
      return readWord();
    }
    at++;
    if (token == Token.STRING) {
      readString();
    }
    return token;
  }

  private Token readWord() {
    if (skip("null")) {
      stack.pushNull();
      return Token.NULL;
    }
    boolean isTrue = skip("true");
    if (isTrue || skip("false")) {
      stack.push(isTrue);
      return Token.BOOLEAN;
    } else if (!readShortDecimal()) {
      readNumber();
    }
    return Token.NUMBER;
  }

  private boolean skip(String word) {
    for (int i = 0; i < word.length(); i++) {
      if (peek(i) != word.charAt(i)) {
        return false;
      }
    }
    at += word.length();
    return true;
  }

  /** Reads a number such as 12 or -0.25 if one comes next. */
  private boolean readShortDecimal() {
    int start = peek(0) == '-' ? 1 : 0;
    int end = start;
    int point = -1;
    long digits = 0;
    for (; end - start <= MAX_EXACT_DIGITS; end++) {
      if (isDigit(peek(end))) {
        digits = 10 * digits + peek(end) - '0';
      } else if (peek(end) == '.' && point < 0) {
        point = end;
      } else {
        break;
      }
    }
    boolean hasLeadingZero = peek(start) == '0' && isDigit(peek(start + 1));
    if (!isDigit(peek(start))
        || hasLeadingZero
        || end - start > MAX_EXACT_DIGITS
        || Character.isLetter(peek(end))) {
      return false;
    }
    double magnitude = (double) digits / powerOfTen(point < 0 ? 0 : end - point - 1);
    stack.push(start == 0 ? magnitude : -magnitude);
    at += end;
    return true;
  }

  private static boolean isDigit(int next) {
    return next >= '0' && next <= '9';
  }

  private void readNumber() {
    var word = new StringBuilder();
    for (int next = peek(0);
        word.length() < MAX_NUMBER_BYTES
            && (Character.isLetterOrDigit(next) || next == '.' || next == '+' || next == '-');
        next = peek(word.length())) {
      word.append((char) next);
    }
    String text = word.toString();
    boolean isJson = !NOT_JSON_NUMBER.matcher(text).lookingAt();
    boolean isSigned = peek(0) == '-' || isDigit(peek(0));
    boolean isAllowed =
        isJson ? isSigned : options.get(JsonLibrary.Option.DECODE_INVALID_NUMBERS) == 1;
    Matcher number = NUMBER.matcher(text);
    if (!isAllowed || !number.lookingAt()) {
      throw found(isAllowed || isSigned ? "invalid number" : "invalid token", at);
    }
    at += number.end();
    stack.push(Doubles.parseLeniently(text.getBytes(ISO_8859_1), 0, number.end()));
  }

  private void readString() {
    int plain = 0;
    for (int next; (next = peek(plain)) != '"' && next != '\\' && next != 0; ) {
      plain++;
    }
    if (peek(plain) == '"') {
      stack.push(in, at, plain);
      at += plain + 1;
    } else {
      readEscapedString();
    }
  }

  private void readEscapedString() {
    for (int next; (next = peek(0)) != '"'; stack.spend(1)) {
      if (next == 0) {
        throw found("unexpected end of string", at);
      } else if (next != '\\') {
        string.write(next);
        at++;
      } else if (peek(1) == 'u') {
        readUnicodeEscape();
      } else if (ESCAPES.indexOf(peek(1)) < 0) {
        throw found("invalid escape code", at);
      } else {
        string.write(ESCAPED.charAt(ESCAPES.indexOf(peek(1))));
        at += 2;
      }
    }
    at++;
    string.pushTo(stack);
  }

  private void readUnicodeEscape() {
    stack.step();
    int escapeBytes = "\\uXXXX".length();
    char first = codeUnitAt(0);
    String character =
        Character.isHighSurrogate(first) ? "" + first + codeUnitAt(escapeBytes) : "" + first;
    if (character.codePoints().anyMatch(point -> Character.getType(point) == Character.SURROGATE)) {
      throw found("invalid unicode escape code", at);
    }
    byte[] encoded = character.getBytes(UTF_8);
    string.write(encoded, encoded.length);
    at += escapeBytes * character.length();
  }

  /**
   * Decodes one escape of four hexadecimal digits. A malformed one gives a lone surrogate, so that
   * the caller rejects both faults with one check.
   */
  private char codeUnitAt(int offset) {
    String escape =
        IntStream.range(offset, offset + "\\uXXXX".length())
            .mapToObj(i -> Character.toString(peek(i)))
            .collect(Collectors.joining());
    return escape.startsWith("\\u") && escape.chars().skip(2).allMatch(HexFormat::isHexDigit)
        ? (char) HexFormat.fromHexDigits(escape.substring(2))
        : offset == 0 ? Character.MIN_LOW_SURROGATE : Character.MIN_HIGH_SURROGATE;
  }

  /** As in C, the text ends at a zero. */
  private int peek(int offset) {
    return offset < in.limit() - at ? in.get(at + offset) & 0xff : 0;
  }

  private void expect(Token wanted, Token token) {
    if (token != wanted) {
      throw found("T_" + token, tokenStart);
    }
  }

  private LuaError found(String what, int position) {
    return new LuaError(
        "Expected " + expected + " but found " + what + " at character " + (position + 1));
  }
}
