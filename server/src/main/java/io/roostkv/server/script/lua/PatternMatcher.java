package io.roostkv.server.script.lua;

import io.roostkv.server.script.lua.LuaPattern.Item;
import io.roostkv.server.script.lua.LuaPattern.Kind;
import java.nio.ByteBuffer;
import java.util.function.LongConsumer;

/**
 * Matches a pattern as Lua does, and counts the steps that Lua would take. Lua's own matcher cannot
 * be interrupted, and recurses until the process crashes.
 */
final class PatternMatcher {
  static final int NO_MATCH = -1;

  /** The error for a pattern that is too deep, which Lua 5.1 does not have. */
  static final String TOO_COMPLEX = "pattern too complex";

  private static final int MAX_DEPTH = 1000;

  private static final int STEPS_PER_REPORT = 1 << 14;

  private final ByteBuffer text;
  private final int length;
  private final LuaPattern pattern;
  private final LongConsumer progress;
  // A match passes through every item in order, so what a failed attempt left here is overwritten.
  private final int[] starts;
  private final int[] ends;
  private int depth;
  private int start;
  private long steps;
  private long nextReport = STEPS_PER_REPORT;

  /** {@code progress} is told the steps so far now and then, and may end the match by throwing. */
  PatternMatcher(ByteBuffer text, LuaPattern pattern, LongConsumer progress) {
    this.text = text;
    this.pattern = pattern;
    this.progress = progress;
    length = text.limit();
    starts = new int[pattern.captures()];
    ends = new int[pattern.captures()];
  }

  /** Where the first match at or after {@code from} ends, or {@link #NO_MATCH}. */
  int find(int from) {
    for (int at = from, last = pattern.isAnchored() ? from : length; at <= last; at++) {
      at = pattern.isAnchored() ? at : nextCandidate(at, ByteSet.ALL, 0, 0);
      int end = match(at, 0);
      if (end != NO_MATCH) {
        start = at;
        return end;
      }
    }
    return NO_MATCH;
  }

  /** Where the latest match starts. */
  int start() {
    return start;
  }

  int captureStart(int capture) {
    return starts[capture];
  }

  int captureEnd(int capture) {
    return ends[capture];
  }

  long steps() {
    return steps;
  }

  /** Where the text ends that the items from {@code index} on match at {@code at}. */
  private int match(int at, int index) {
    LuaError.raiseIf(++depth > MAX_DEPTH, TOO_COMPLEX);
    int end = matchItems(at, index);
    depth--;
    return end;
  }

  /** It loops over the items that can match in only one way, and recurses for the others. */
  private int matchItems(int at, int index) {
    for (; at != NO_MATCH; index++) {
      Item item = pattern.item(index);
      steps += item.weight();
      if (steps >= nextReport) {
        nextReport = steps + STEPS_PER_REPORT;
        progress.accept(steps);
      }
      switch (item.kind()) {
        case ONE -> at = accepts(at, item) ? at + 1 : NO_MATCH;
        case BALANCED -> at = matchBalanced(at, item);
        case FRONTIER ->
            at =
                !item.set().contains(byteOrZero(at - 1)) && item.set().contains(byteOrZero(at))
                    ? at
                    : NO_MATCH;
        case BACK_REFERENCE -> at = matchCapture(at, item.operand());
        case END_OF_TEXT -> at = at == length ? at : NO_MATCH;
        case OPTIONAL -> {
          return backtrack(accepts(at, item) ? at + 1 : at, at, index + 1);
        }
        case ZERO_OR_MORE, ONE_OR_MORE -> {
          int least = item.kind() == Kind.ONE_OR_MORE ? at + 1 : at;
          return backtrack(endOfRun(at, item), least, index + 1);
        }
        case FEWEST -> {
          return matchFewest(at, item, index + 1);
        }
        case OPEN, POSITION -> starts[item.operand()] = at;
        case CLOSE -> ends[item.operand()] = at;
        case MALFORMED -> throw pattern.error();
        case END_OF_PATTERN -> {
          return at;
        }
      }
    }
    return NO_MATCH;
  }

  private int endOfRun(int from, Item item) {
    ByteSet set = item.set();
    int at = from;
    while (at < length && set.contains(text.get(at))) {
      at++;
    }
    steps += (long) (at - from) * item.weight();
    return at;
  }

  /** Passes over the bytes of a set for as long as the items from {@code rest} on refuse them. */
  private int nextCandidate(int from, ByteSet passed, int weight, int rest) {
    ByteSet wanted = pattern.firstBytes(rest);
    int at = from;
    while (at < length && !wanted.contains(text.get(at)) && passed.contains(text.get(at))) {
      at++;
    }
    steps += (long) (at - from) * (weight + pattern.refusalSteps(rest));
    return at;
  }

  private int backtrack(int most, int least, int rest) {
    ByteSet wanted = pattern.firstBytes(rest);
    int end = NO_MATCH;
    for (int at = most; end == NO_MATCH && at >= least; at--) {
      if (at == length || wanted.contains(text.get(at))) {
        end = match(at, rest);
      } else {
        steps += pattern.refusalSteps(rest);
      }
    }
    return end;
  }

  private int matchFewest(int from, Item item, int rest) {
    for (int at = from; ; at++, steps += item.weight()) {
      at = nextCandidate(at, item.set(), item.weight(), rest);
      int end = match(at, rest);
      if (end != NO_MATCH || !accepts(at, item)) {
        return end;
      }
    }
  }

  private int matchCapture(int at, int capture) {
    int bytes = ends[capture] - starts[capture];
    if (pattern.kindOfCapture(capture) == Kind.POSITION || bytes > length - at) {
      return NO_MATCH;
    }
    int difference = text.slice(at, bytes).mismatch(text.slice(starts[capture], bytes));
    steps += difference < 0 ? bytes : difference;
    return difference < 0 ? at + bytes : NO_MATCH;
  }

  private int matchBalanced(int at, Item item) {
    if (!accepts(at, item)) {
      return NO_MATCH;
    }
    for (int nesting = 1; ++at < length; steps++) {
      byte next = text.get(at);
      nesting += next == (byte) item.operand() ? -1 : item.set().contains(next) ? 1 : 0;
      if (nesting == 0) {
        return at + 1;
      }
    }
    return NO_MATCH;
  }

  private boolean accepts(int at, Item item) {
    return at < length && item.set().contains(text.get(at));
  }

  private byte byteOrZero(int at) {
    return at >= 0 && at < length ? text.get(at) : 0;
  }
}
