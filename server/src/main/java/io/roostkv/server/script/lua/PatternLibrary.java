package io.roostkv.server.script.lua;

import static io.roostkv.server.script.lua.PatternMatcher.NO_MATCH;
import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.nio.ByteBuffer;
import java.util.HashMap;
import java.util.Map;

/**
 * What {@code patterns.lua} needs in order to use Lua's own matcher wherever that is safe, and to
 * do without it elsewhere.
 */
final class PatternLibrary {
  private static final int MAX_PATTERN_BYTES = 16 << 10;
  private static final String SPECIAL_CHARACTERS = "^$*+?.([%-";

  // Lua's matcher recurses at most once for each byte of the pattern.
  private static final int MAX_NATIVE_PATTERN_BYTES = 200;

  // A step takes a nanosecond or two. Hundreds of quick matches may run between two polls, but a
  // rehearsal polls by itself.
  private static final double MAX_QUICK_STEPS = 5e6;
  private static final long MAX_REHEARSED_STEPS = 100_000_000;

  // The iterator of gmatch is a function in C, which a script can call thousands of times between
  // two polls. After the last match, each call repeats the search that has failed.
  private static final double MAX_ITERATOR_STEPS = MAX_QUICK_STEPS / 20;

  // A parsed pattern takes up to about 100 times its length.
  private static final int MAX_PARSED_BYTES = 4 << 10;
  private static final int MAX_POSITION_DIGITS = 10;
  private static final String TOO_SLOW = "the rehearsal has been given up";

  private final Map<String, LuaPattern> parsed = new HashMap<>();
  private int parsedBytes;

  Map<String, LuaFunction> functions() {
    return Map.of(
        "longestQuickText",
        this::longestQuickText,
        "rehearse",
        this::rehearse,
        "find",
        stack -> isPlain(stack) ? findPlain(stack) : search(stack, /* givesPlace= */ true),
        "match",
        stack -> search(stack, /* givesPlace= */ false));
  }

  /**
   * The length up to which Lua may match any text against a pattern. The second argument tells
   * whether that is for {@code gmatch}.
   */
  private int longestQuickText(LuaStack stack) {
    double steps = stack.isTrue(2) ? MAX_ITERATOR_STEPS : MAX_QUICK_STEPS;
    stack.push(isShallow(stack, 1) ? PatternCost.of(parse(stack, 1)).longestText(steps) : -1);
    return 1;
  }

  /**
   * Finds the matches in one text without building anything, and tells whether Lua may do the same.
   * Few texts are a pattern's worst case, and this takes a fraction of Lua's time.
   *
   * <p>The arguments are the text and the pattern. For {@code gsub} there follow the most matches,
   * and perhaps the most bytes in a replacement and how many captures it names. The result must
   * then fit in memory.
   */
  private int rehearse(LuaStack stack) {
    stack.push(isShallow(stack, 2) && isAffordable(stack));
    return 1;
  }

  private boolean isAffordable(LuaStack stack) {
    ByteBuffer text = stack.view(1);
    LuaPattern pattern = parse(stack, 2);
    var matcher =
        new PatternMatcher(text, pattern, steps -> proceed(stack, steps, MAX_REHEARSED_STEPS));
    boolean isGmatch = stack.size() == 2;
    double most = isGmatch ? Double.POSITIVE_INFINITY : pattern.isAnchored() ? 1 : stack.number(3);
    long matches = 0;
    long matchedBytes = 0;
    long capturedBytes = 0;
    try {
      for (int from = 0; matches < most && from <= text.limit(); matches++) {
        long stepsBefore = matcher.steps();
        int end = matcher.find(from);
        if (isGmatch && matcher.steps() - stepsBefore > MAX_ITERATOR_STEPS) {
          return false;
        } else if (end == NO_MATCH) {
          break;
        }
        matchedBytes += end - matcher.start();
        capturedBytes =
            Math.max(capturedBytes, (long) pattern.captures() * (end - matcher.start()));
        from = Math.max(end, matcher.start() + 1);
      }
    } catch (LuaError e) {
      if (e.isReply()) {
        throw e;
      } else if (e.text().equals(TOO_SLOW)) {
        return false;
      }
      // The pattern is malformed, and Lua will stop at the same place with the same error.
    }
    double copiedBytes = stack.number(5) * (double) (matchedBytes + MAX_POSITION_DIGITS * matches);
    double builtBytes =
        stack.size() > 3 ? text.limit() + (double) matches * stack.number(4) + copiedBytes : 0;
    double steps = (double) matcher.steps() + builtBytes;
    if (steps > MAX_REHEARSED_STEPS) {
      return false;
    }
    stack.spend((long) steps);
    return stack.heap().fits(stack.thread(), (long) builtBytes + capturedBytes);
  }

  /** {@code string.find} or {@code string.match}, for a search that might take long. */
  private int search(LuaStack stack, boolean givesPlace) {
    var given = new Parameters(stack, "find");
    ByteBuffer text = given.string(1);
    if (given.string(2).limit() > MAX_PATTERN_BYTES) {
      throw stack.atLimit(
          LuaError.badArgument(
              2, "find", "a pattern is limited to " + MAX_PATTERN_BYTES + " bytes"));
    }
    LuaPattern pattern = parse(stack, 2);
    var matcher = new PatternMatcher(text, pattern, steps -> proceed(stack, steps, Long.MAX_VALUE));
    int end;
    try {
      end = matcher.find(startOf(given, text));
    } catch (LuaError e) {
      throw e.text().equals(PatternMatcher.TOO_COMPLEX) ? stack.atLimit(e) : e;
    }
    stack.spend(matcher.steps());
    if (end == NO_MATCH) {
      stack.pushNil();
      return 1;
    } else if (givesPlace) {
      stack.push(matcher.start() + 1);
      stack.push(end);
      return 2 + pushCaptures(stack, text, pattern, matcher);
    } else if (pattern.captures() == 0) {
      stack.push(text, matcher.start(), end - matcher.start());
      return 1;
    }
    return pushCaptures(stack, text, pattern, matcher);
  }

  /** Lua also takes a pattern literally if it has no special character before its first zero. */
  private static boolean isPlain(LuaStack stack) {
    if (stack.isTrue(4)) {
      return true;
    }
    ByteBuffer pattern = new Parameters(stack, "find").string(2);
    stack.spend(pattern.limit());
    for (int at = 0; at < pattern.limit() && pattern.get(at) != 0; at++) {
      if (SPECIAL_CHARACTERS.indexOf(pattern.get(at)) >= 0) {
        return false;
      }
    }
    return true;
  }

  private static int findPlain(LuaStack stack) {
    var given = new Parameters(stack, "find");
    ByteBuffer text = given.string(1);
    ByteBuffer wanted = given.string(2);
    int length = wanted.limit();
    for (int at = startOf(given, text); at <= text.limit() - length; at++) {
      int same = 0;
      while (same < length && text.get(at + same) == wanted.get(same)) {
        same++;
      }
      if (same == length) {
        stack.push(at + 1);
        stack.push(at + length);
        return 2;
      }
      stack.spend(same + 1);
    }
    stack.pushNil();
    return 1;
  }

  private static int pushCaptures(
      LuaStack stack, ByteBuffer text, LuaPattern pattern, PatternMatcher matcher) {
    for (int i = 0; i < pattern.captures(); i++) {
      LuaPattern.Kind kind = pattern.kindOfCapture(i);
      LuaError.raiseIf(kind == LuaPattern.Kind.OPEN || !stack.deepen(), "unfinished capture");
      int start = matcher.captureStart(i);
      if (kind == LuaPattern.Kind.POSITION) {
        stack.push(start + 1);
      } else {
        stack.push(text, start, matcher.captureEnd(i) - start);
      }
    }
    return pattern.captures();
  }

  private static int startOf(Parameters given, ByteBuffer text) {
    long start = given.integer(3, 1);
    return (int) Math.min(text.limit(), Math.max(0, start < 0 ? text.limit() + start : start - 1));
  }

  private static void proceed(LuaStack stack, long steps, long mostSteps) {
    stack.poll();
    LuaError.raiseIf(steps > mostSteps, TOO_SLOW);
  }

  private static boolean isShallow(LuaStack stack, int pattern) {
    return stack.stringLength(pattern) <= MAX_NATIVE_PATTERN_BYTES;
  }

  private LuaPattern parse(LuaStack stack, int index) {
    String source = stack.text(index);
    stack.spend(source.length());
    LuaPattern pattern = parsed.get(source);
    if (pattern == null) {
      if (parsedBytes > MAX_PARSED_BYTES) {
        parsed.clear();
        parsedBytes = 0;
      }
      pattern = new LuaPattern(source.getBytes(ISO_8859_1));
      parsed.put(source, pattern);
      parsedBytes += source.length();
    }
    return pattern;
  }
}
