package io.roostkv.server.type.array;

import static io.roostkv.server.command.CommandException.refuseIf;
import static java.nio.charset.StandardCharsets.ISO_8859_1;

import com.google.re2j.Pattern;
import io.roostkv.server.command.CommandException;
import java.util.BitSet;
import java.util.function.Predicate;

/**
 * POSIX extended regular expressions on bytes, with the escapes that Redis's library, TRE, adds.
 * This class translates them for RE2/J, which matches without backtracking.
 *
 * <p>Cost: at most the size of the expression times the length of the text. The size counts each
 * byte, class and operator, as often as bounds repeat it. RE2/J recurses over an expression, so the
 * limits on size and nesting also bound its stack.
 */
final class PosixRegex {
  private static final int MAX_BYTES = 2048;
  private static final int MAX_REPEATS = 255;
  private static final int MAX_SIZE = 3000;
  private static final int MAX_NESTING = 100;
  private static final int UNBOUNDED = -1;
  private static final String OPERATORS = "*+?{";

  private final String source;
  private final StringBuilder translation = new StringBuilder();
  private boolean ignoresCase;
  private int at;
  private int nesting;
  private int groups;

  private PosixRegex(String source, boolean ignoresCase) {
    this.source = source;
    this.ignoresCase = ignoresCase;
  }

  static void checkLength(int bytes) {
    refuseIf(
        bytes > MAX_BYTES, "regular expression is too long, maximum is " + MAX_BYTES + " bytes");
  }

  /** A test of whether any part of a value matches. */
  static Predicate<byte[]> compile(byte[] expression, boolean ignoresCase) {
    refuseIf(expression.length == 0, "regular expression is empty");
    var regex = new PosixRegex(new String(expression, ISO_8859_1), ignoresCase);
    regex.alternatives();
    Pattern pattern = Pattern.compile(regex.translation.toString());
    return value -> pattern.matcher(new String(value, ISO_8859_1)).find();
  }

  /** Like the other rules of the grammar, this translates what it reads and returns its size. */
  private int alternatives() {
    int size = 0;
    // Outside a group, a closing parenthesis is an ordinary byte.
    while (at < source.length() && !(nesting > 0 && isAt(")"))) {
      size += skip("|") ? emit("|") : piece();
      checkSize(size);
    }
    return size;
  }

  private int piece() {
    int start = translation.length();
    int size = atom();
    while (isAtOperator()) {
      translation.insert(start, "(?:").append(')');
      size = repetition(size);
      checkSize(size);
      skip("?"); // Whether a repetition is lazy does not change whether there is a match.
      invalidIf(isAt("*") || isAt("+"), "Invalid use of repetition operators");
    }
    return size;
  }

  private int repetition(int size) {
    if (!skip("{")) {
      return size + emit(String.valueOf(source.charAt(at++)));
    }
    int least = count();
    boolean isRange = skip(",");
    int most = isRange ? count() : least;
    invalidIf(most != UNBOUNDED && least > most, "Invalid contents of {}");
    invalidIf(
        Math.max(least, most) > MAX_REPEATS, "Maximum repetition in {} larger than " + MAX_REPEATS);
    invalidIf(at == source.length(), "Missing '}'");
    invalidIf(!skip("}") || (!isRange && least == UNBOUNDED), "Invalid contents of {}");
    least = Math.max(least, 0);
    emit("{" + least + "," + (most == UNBOUNDED ? "" : most) + "}");
    return most == UNBOUNDED ? size * (least + 1) + 1 : Math.max(1, size * most + most - least);
  }

  /** A number in a bound, or {@link #UNBOUNDED} if there is none. */
  private int count() {
    int count = UNBOUNDED;
    for (; digit(10) >= 0; at++) {
      count = Math.min(10 * Math.max(count, 0) + digit(10), Short.MAX_VALUE);
    }
    return count;
  }

  private int atom() {
    if (isAtOperator()) {
      return emit("(?:)");
    }
    char first = source.charAt(at++);
    return switch (first) {
      case '(' -> group();
      case '[' -> bracket();
      case '\\' -> escape();
      case '.' -> emit("(?s:.)");
      case '^' -> emit("\\A");
      case '$' -> emit("\\z");
      default -> literal(first);
    };
  }

  private int group() {
    refuseIf(
        ++nesting > MAX_NESTING,
        "regular expression is too deeply nested, maximum is " + MAX_NESTING + " groups");
    boolean outerCase = ignoresCase;
    boolean onlyFlags = false;
    if (skip("?")) {
      ignoresCase = skip("i") || (!skip("-i") && ignoresCase);
      onlyFlags = skip(")");
      invalidIf(!onlyFlags && !skip(":"), "Invalid regexp");
    } else {
      groups++;
    }
    if (onlyFlags) {
      nesting--;
      return emit("(?:)"); // The flags hold up to the end of the enclosing group.
    }
    int size = emit("(?:") + alternatives();
    invalidIf(!skip(")"), "Missing ')'");
    emit(")");
    nesting--;
    ignoresCase = outerCase;
    return size;
  }

  /** In brackets a backslash is an ordinary byte, and so is a closing bracket that comes first. */
  private int bracket() {
    boolean negated = skip("^");
    var set = new BitSet();
    int start = at;
    do {
      invalidIf(at == source.length(), "Missing ']'");
      if (at + 2 < source.length()
          && source.charAt(at + 1) == '-'
          && source.charAt(at + 2) != ']') {
        invalidIf(source.charAt(at) > source.charAt(at + 2), "Invalid character range");
        set.set(source.charAt(at), source.charAt(at + 2) + 1);
        at += 3;
      } else if (skip("[:")) {
        int end = source.indexOf(":]", at);
        BitSet named = ByteClasses.named(end < 0 ? "" : source.substring(at, end));
        invalidIf(named.isEmpty(), "Unknown character class name");
        set.or(named);
        at = end + 2;
      } else {
        invalidIf(isAt("[.") || isAt("[="), "Unknown collating element");
        invalidIf(
            at > start && isAt("-") && !isAt("-]") && at + 1 < source.length(),
            "Invalid character range");
        set.set(source.charAt(at++));
      }
    } while (!skip("]"));
    return anyOf(set, negated);
  }

  private int escape() {
    invalidIf(at == source.length(), "Trailing backslash");
    if (digit(10) >= 0) {
      invalidIf(digit(10) > groups, "Invalid back reference");
      throw new CommandException("ERR regular expression backreferences are not supported");
    }
    char letter = source.charAt(at++);
    boolean negated = Character.isUpperCase(letter);
    return switch (letter) {
      case 'd', 'D' -> anyOf(ByteClasses.named("digit"), negated);
      case 's', 'S' -> anyOf(ByteClasses.named("space"), negated);
      case 'w', 'W' -> anyOf(ByteClasses.word(), negated);
      // RE2/J cannot tell a word's start from its end. The bytes beside the escape mostly do.
      case 'b', '<', '>' -> emit("\\b");
      case 'B' -> emit("\\B");
      case 'a' -> literal('\007');
      case 'e' -> literal('\033');
      case 'f' -> literal('\f');
      case 'n' -> literal('\n');
      case 'r' -> literal('\r');
      case 't' -> literal('\t');
      case 'x' -> literal(hexadecimal());
      case 'Q' -> quotation();
      default -> literal(letter);
    };
  }

  /** Up to two digits, or any number of them in braces. */
  private int hexadecimal() {
    boolean braced = skip("{");
    int code = 0;
    for (int digits = 0; (braced || digits < 2) && digit(16) >= 0; digits++, at++) {
      code = Math.min(16 * code + digit(16), ByteClasses.BYTES);
    }
    invalidIf(braced && !skip("}"), "Missing '}'");
    return code;
  }

  private int quotation() {
    int size = 0;
    while (at < source.length() && !skip("\\E")) {
      size += literal(source.charAt(at++));
    }
    return size;
  }

  private int literal(int code) {
    return anyOf(ByteClasses.of(code), /* negated= */ false);
  }

  /** Case is folded here, because RE2/J would also fold the bytes that are letters in Latin-1. */
  private int anyOf(BitSet given, boolean negated) {
    BitSet folded = ignoresCase ? ByteClasses.inBothCases(given) : given;
    BitSet set = negated ? ByteClasses.complement(folded) : folded;
    if (set.isEmpty()) {
      return emit(quote(ByteClasses.BYTES)); // No byte has this code.
    }
    translation.append('[');
    for (int first = set.nextSetBit(0); first >= 0; ) {
      int end = set.nextClearBit(first);
      translation.append(quote(first)).append('-').append(quote(end - 1));
      first = set.nextSetBit(end);
    }
    return emit("]");
  }

  private int emit(String text) {
    translation.append(text);
    return 1;
  }

  /** The value of the next byte as a digit, or -1. */
  private int digit(int radix) {
    return at < source.length() ? Character.digit(source.charAt(at), radix) : -1;
  }

  private boolean isAtOperator() {
    return at < source.length() && OPERATORS.indexOf(source.charAt(at)) >= 0;
  }

  private boolean isAt(String text) {
    return source.startsWith(text, at);
  }

  private boolean skip(String text) {
    boolean found = isAt(text);
    at += found ? text.length() : 0;
    return found;
  }

  private static String quote(int code) {
    return "\\x{" + Integer.toHexString(code) + "}";
  }

  private static void checkSize(int size) {
    refuseIf(
        size > MAX_SIZE,
        "regular expression is too large, maximum is " + MAX_SIZE + " terms with its repetitions");
  }

  private static void invalidIf(boolean wrong, String reason) {
    if (wrong) {
      throw new CommandException("ERR invalid regular expression: " + reason);
    }
  }
}
