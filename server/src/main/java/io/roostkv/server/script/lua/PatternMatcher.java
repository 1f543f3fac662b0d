package io.roostkv.server.script.lua;

import java.nio.ByteBuffer;
import java.util.HexFormat;

/**
 * {@code string.find}, for the searches that might take long. Lua's own matcher backtracks too, but
 * cannot be interrupted, and recurses until the process crashes.
 */
final class PatternMatcher {
  private static final int MAX_PATTERN_BYTES = 16 << 10;
  private static final int MAX_DEPTH = 1000;
  private static final int MAX_CAPTURES = 32;
  private static final int NO_MATCH = -1;

  // Stand-ins for a capture's length.
  private static final int OPEN = -1;
  private static final int POSITION = -2;

  private final ByteBuffer text;
  private final ByteBuffer pattern;
  private final LuaStack stack;
  private final int[] starts = new int[MAX_CAPTURES];
  private final int[] lengths = new int[MAX_CAPTURES];
  private int captures;
  private int depth;

  private PatternMatcher(ByteBuffer text, ByteBuffer pattern, LuaStack stack) {
    this.text = text;
    this.pattern = pattern;
    this.stack = stack;
  }

  static int find(LuaStack stack) {
    var given = new Parameters(stack, "find");
    var matcher = new PatternMatcher(given.string(1), given.string(2), stack);
    int length = matcher.text.limit();
    long start = given.integer(3, 1);
    boolean plain = stack.isTrue(4);
    if (!plain && matcher.pattern.limit() > MAX_PATTERN_BYTES) {
      throw stack.atLimit(
          LuaError.badArgument(
              2, "find", "a pattern is limited to " + MAX_PATTERN_BYTES + " bytes"));
    }
    boolean anchored = !plain && matcher.at(0) == '^';
    int from = (int) Math.min(length, Math.max(0, start < 0 ? length + start : start - 1));
    for (int last = anchored ? from : length; from <= last; from++) {
      matcher.step();
      int end =
          plain
              ? matcher.matchLiteral(from, matcher.pattern, 0, matcher.pattern.limit())
              : matcher.match(from, anchored ? 1 : 0);
      if (end != NO_MATCH) {
        stack.push(from + 1);
        stack.push(end);
        return 2 + matcher.pushCaptures();
      }
    }
    stack.pushNil();
    return 1;
  }

  private int pushCaptures() {
    for (int i = 0; i < captures; i++) {
      LuaError.raiseIf(lengths[i] == OPEN || !stack.deepen(), "unfinished capture");
      if (lengths[i] == POSITION) {
        stack.push(starts[i] + 1);
      } else {
        stack.push(text, starts[i], lengths[i]);
      }
    }
    return captures;
  }

  /** Where the text ends that the pattern from {@code p} on matches at {@code t}. */
  private int match(int t, int p) {
    if (++depth > MAX_DEPTH) {
      throw stack.atLimit(new LuaError("pattern too complex"));
    }
    int end = matchItems(t, p);
    depth--;
    return end;
  }

  /** It loops over the items that can match in only one way, and recurses for the others. */
  @SuppressWarnings("OrphanedFormatString") // %f is Lua's frontier.
  private int matchItems(int t, int p) {
    while (t != NO_MATCH && at(p) != 0) {
      step();
      int escape = at(p) == '%' ? at(p + 1) : 0;
      if (at(p) == '(') {
        return at(p + 1) == ')' ? open(t, p + 2, POSITION) : open(t, p + 1, OPEN);
      } else if (at(p) == ')') {
        return close(t, p + 1);
      } else if (at(p) == '$' && at(p + 1) == 0) {
        return t == text.limit() ? t : NO_MATCH;
      } else if (escape == 'b') {
        t = matchBalanced(t, p + 2);
        p += 4;
      } else if (escape == 'f') {
        LuaError.raiseIf(at(p + 2) != '[', "missing '[' after '%f' in pattern");
        int end = endOfClass(p + 2);
        t =
            !isInSet(t == 0 ? 0 : text.get(t - 1) & 0xff, p + 2, end)
                    && isInSet(t == text.limit() ? 0 : text.get(t) & 0xff, p + 2, end)
                ? t
                : NO_MATCH;
        p = end;
      } else if (escape >= '0' && escape <= '9') {
        t = matchCapture(t, escape - '1');
        p += 2;
      } else {
        int end = endOfClass(p);
        if ("?*+-".indexOf(at(end)) >= 0) {
          return matchRepeated(t, p, end);
        }
        t = accepts(t, p, end) ? t + 1 : NO_MATCH;
        p = end;
      }
    }
    return t;
  }

  private int matchRepeated(int t, int p, int end) {
    int result = NO_MATCH;
    if (at(end) == '-') {
      while ((result = match(t, end + 1)) == NO_MATCH && accepts(t, p, end)) {
        t++;
      }
      return result;
    }
    int count = 0;
    while ((count == 0 || at(end) != '?') && accepts(t + count, p, end)) {
      count++;
    }
    for (; result == NO_MATCH && count >= (at(end) == '+' ? 1 : 0); count--) {
      step();
      result = match(t + count, end + 1);
    }
    return result;
  }

  private int open(int t, int p, int kind) {
    LuaError.raiseIf(captures == MAX_CAPTURES, "too many captures");
    starts[captures] = t;
    lengths[captures++] = kind;
    int end = match(t, p);
    captures -= end == NO_MATCH ? 1 : 0;
    return end;
  }

  private int close(int t, int p) {
    int capture = captures - 1;
    while (capture >= 0 && lengths[capture] != OPEN) {
      capture--;
    }
    LuaError.raiseIf(capture < 0, "invalid pattern capture");
    lengths[capture] = t - starts[capture];
    int end = match(t, p);
    lengths[capture] = end == NO_MATCH ? OPEN : lengths[capture];
    return end;
  }

  private int matchCapture(int t, int capture) {
    LuaError.raiseIf(
        capture < 0 || capture >= captures || lengths[capture] == OPEN, "invalid capture index");
    return lengths[capture] == POSITION
        ? NO_MATCH
        : matchLiteral(t, text, starts[capture], lengths[capture]);
  }

  private int matchLiteral(int t, ByteBuffer literal, int from, int length) {
    int same = 0;
    for (;
        same < length
            && length <= text.limit() - t
            && text.get(t + same) == literal.get(from + same);
        same++) {
      step();
    }
    return same == length ? t + length : NO_MATCH;
  }

  private int matchBalanced(int t, int p) {
    LuaError.raiseIf(at(p) == 0 || at(p + 1) == 0, "unbalanced pattern");
    if (t == text.limit() || text.get(t) != pattern.get(p)) {
      return NO_MATCH;
    }
    for (int nesting = 1; ++t < text.limit(); step()) {
      nesting += text.get(t) == pattern.get(p + 1) ? -1 : text.get(t) == pattern.get(p) ? 1 : 0;
      if (nesting == 0) {
        return t + 1;
      }
    }
    return NO_MATCH;
  }

  /** The position after a character, a class such as %a, or a set in brackets. */
  private int endOfClass(int p) {
    LuaError.raiseIf(at(p) == '%' && at(p + 1) == 0, "malformed pattern (ends with '%')");
    if (at(p) != '[') {
      return p + (at(p) == '%' ? 2 : 1);
    }
    p += at(p + 1) == '^' ? 2 : 1;
    do {
      LuaError.raiseIf(at(p) == 0, "malformed pattern (missing ']')");
      step();
      p += at(p) == '%' && at(p + 1) != 0 ? 2 : 1;
    } while (at(p) != ']');
    return p + 1;
  }

  private boolean accepts(int t, int p, int end) {
    step();
    if (t >= text.limit()) {
      return false;
    }
    int next = text.get(t) & 0xff;
    return switch (at(p)) {
      case '.' -> true;
      case '%' -> isInClass(next, at(p + 1));
      case '[' -> isInSet(next, p, end);
      default -> next == at(p);
    };
  }

  private boolean isInSet(int next, int p, int end) {
    boolean negated = at(p + 1) == '^';
    for (p += negated ? 2 : 1; p < end - 1; p++) {
      step();
      boolean found;
      if (at(p) == '%') {
        found = isInClass(next, at(++p));
      } else if (at(p + 1) == '-' && p + 2 < end - 1) {
        found = next >= at(p) && next <= at(p + 2);
        p += 2;
      } else {
        found = next == at(p);
      }
      if (found) {
        return !negated;
      }
    }
    return negated;
  }

  /** In the C locale. A capital letter stands for the complement, and anything else for itself. */
  private static boolean isInClass(int next, int letter) {
    boolean isCapital = letter >= 'A' && letter <= 'Z';
    int kind = isCapital ? Character.toLowerCase(letter) : letter;
    if ("acdlpsuwxz".indexOf(kind) < 0) {
      return next == letter;
    }
    boolean found =
        next <= Byte.MAX_VALUE
            && switch (kind) {
              case 'a' -> Character.isLetter(next);
              case 'c' -> Character.isISOControl(next);
              case 'd' -> Character.isDigit(next);
              case 'l' -> Character.isLowerCase(next);
              case 'p' -> next > ' ' && next < Byte.MAX_VALUE && !Character.isLetterOrDigit(next);
              case 's' -> next == ' ' || (next >= '\t' && next <= '\r');
              case 'u' -> Character.isUpperCase(next);
              case 'w' -> Character.isLetterOrDigit(next);
              case 'x' -> HexFormat.isHexDigit(next);
              default -> next == 0;
            };
    return found != isCapital;
  }

  /** As in Lua 5.1, a pattern ends at a zero. */
  private int at(int p) {
    return p < pattern.limit() ? pattern.get(p) & 0xff : 0;
  }

  private void step() {
    stack.spend(1);
  }
}
