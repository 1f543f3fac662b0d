package io.roostkv.server.script.lua;

import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;

/** A pattern of Lua 5.1, parsed into the items that a match takes in turn. */
final class LuaPattern {
  enum Kind {
    ONE,
    OPTIONAL,
    ZERO_OR_MORE,
    ONE_OR_MORE,
    FEWEST,
    OPEN,
    POSITION,
    CLOSE,
    BALANCED,
    FRONTIER,
    BACK_REFERENCE,
    END_OF_TEXT,
    /** Lua raises the {@link #error} only if a match gets this far. */
    MALFORMED,
    END_OF_PATTERN
  }

  /**
   * One item.
   *
   * @param set the bytes that it accepts, or for {@link Kind#BALANCED} the one that opens
   * @param operand the byte that closes, or the number of a capture
   * @param weight its length in the pattern. Lua reads all of that for each byte that it tests
   */
  record Item(Kind kind, ByteSet set, int operand, int weight) {}

  private static final int MAX_CAPTURES = 32;

  private final ByteBuffer source;
  private final boolean isAnchored;
  private final Item[] items;
  private final ByteSet[] firstBytes;
  private final int[] refusalSteps;
  // For each capture so far, the kind of the latest item that belongs to it.
  private final List<Kind> captures = new ArrayList<>();
  private String error = "";
  private int at;

  LuaPattern(byte[] pattern) {
    source = ByteBuffer.wrap(pattern);
    isAnchored = skip('^');
    var parsed = new ArrayList<Item>();
    try {
      while (peek(0) != 0) {
        parsed.add(readItem());
      }
      parsed.add(marker(Kind.END_OF_PATTERN));
    } catch (LuaError e) {
      error = e.text();
      parsed.add(marker(Kind.MALFORMED));
    }
    items = parsed.toArray(Item[]::new);
    firstBytes = new ByteSet[items.length];
    refusalSteps = new int[items.length];
    for (int i = items.length - 1; i >= 0; i--) {
      Item item = items[i];
      boolean mayTakeNothing =
          switch (item.kind) {
            case OPTIONAL, ZERO_OR_MORE, FEWEST, OPEN, POSITION, CLOSE, FRONTIER -> true;
            default -> false;
          };
      ByteSet own = item.kind == Kind.FRONTIER ? ByteSet.NONE : item.set;
      firstBytes[i] =
          i == items.length - 1 ? ByteSet.ALL : mayTakeNothing ? own.union(firstBytes[i + 1]) : own;
      refusalSteps[i] = item.weight + (mayTakeNothing ? refusalSteps[i + 1] : 0);
    }
  }

  int length() {
    return source.limit();
  }

  boolean isAnchored() {
    return isAnchored;
  }

  /** The number of items. The last ends the match, one way or the other. */
  int size() {
    return items.length;
  }

  Item item(int index) {
    return items[index];
  }

  /** The items from {@code index} on fail at once before any byte but these. */
  ByteSet firstBytes(int index) {
    return firstBytes[index];
  }

  /** The most steps that Lua takes to fail before a byte that is not in {@link #firstBytes}. */
  int refusalSteps(int index) {
    return refusalSteps[index];
  }

  int captures() {
    return captures.size();
  }

  /**
   * {@link Kind#CLOSE} for text, {@link Kind#POSITION}, or {@link Kind#OPEN} if it is unfinished.
   */
  Kind kindOfCapture(int capture) {
    return captures.get(capture);
  }

  LuaError error() {
    return new LuaError(error);
  }

  @SuppressWarnings("OrphanedFormatString") // %f is Lua's frontier.
  private Item readItem() {
    int start = at;
    int escape = peek(0) == '%' ? peek(1) : 0;
    if (skip('(')) {
      LuaError.raiseIf(captures.size() == MAX_CAPTURES, "too many captures");
      Kind kind = skip(')') ? Kind.POSITION : Kind.OPEN;
      captures.add(kind);
      return new Item(kind, ByteSet.NONE, captures.size() - 1, 1);
    } else if (skip(')')) {
      int capture = captures.lastIndexOf(Kind.OPEN);
      LuaError.raiseIf(capture < 0, "invalid pattern capture");
      captures.set(capture, Kind.CLOSE);
      return new Item(Kind.CLOSE, ByteSet.NONE, capture, 1);
    } else if (peek(1) == 0 && skip('$')) {
      return marker(Kind.END_OF_TEXT);
    } else if (escape == 'b') {
      LuaError.raiseIf(peek(2) == 0 || peek(3) == 0, "unbalanced pattern");
      at += 4;
      return new Item(Kind.BALANCED, ByteSet.of(peek(-2)), peek(-1), 1);
    } else if (escape == 'f') {
      at += 2;
      LuaError.raiseIf(peek(0) != '[', "missing '[' after '%f' in pattern");
      return new Item(Kind.FRONTIER, readSet(), 0, at - start);
    } else if (escape >= '0' && escape <= '9') {
      int capture = escape - '1';
      LuaError.raiseIf(
          capture < 0 || capture >= captures.size() || captures.get(capture) == Kind.OPEN,
          "invalid capture index");
      at += 2;
      return new Item(Kind.BACK_REFERENCE, ByteSet.ALL, capture, 1);
    }
    ByteSet set = readSet();
    int weight = at - start;
    Kind kind =
        switch (peek(0)) {
          case '?' -> Kind.OPTIONAL;
          case '*' -> Kind.ZERO_OR_MORE;
          case '+' -> Kind.ONE_OR_MORE;
          case '-' -> Kind.FEWEST;
          default -> Kind.ONE;
        };
    at += kind == Kind.ONE ? 0 : 1;
    return new Item(kind, set, 0, weight);
  }

  /** Reads a character, a class such as %a, or a set in brackets. */
  private ByteSet readSet() {
    int first = read();
    if (first == '%') {
      LuaError.raiseIf(peek(0) == 0, "malformed pattern (ends with '%')");
      return ByteSet.escaped(read());
    } else if (first != '[') {
      return first == '.' ? ByteSet.ALL : ByteSet.of(first);
    }
    boolean negated = skip('^');
    int end = closingBracket();
    ByteSet set = ByteSet.NONE;
    while (at < end) {
      int next = read();
      if (next == '%') {
        set = set.union(ByteSet.escaped(read()));
      } else if (at + 1 < end && skip('-')) {
        set = set.union(ByteSet.range(next, read()));
      } else {
        set = set.union(ByteSet.of(next));
      }
    }
    at = end + 1;
    return negated ? set.complement() : set;
  }

  /** A bracket that comes first in a set is a member. */
  private int closingBracket() {
    int ahead = 0;
    do {
      LuaError.raiseIf(peek(ahead) == 0, "malformed pattern (missing ']')");
      ahead += peek(ahead) == '%' && peek(ahead + 1) != 0 ? 2 : 1;
    } while (peek(ahead) != ']');
    return at + ahead;
  }

  private static Item marker(Kind kind) {
    return new Item(kind, ByteSet.NONE, 0, 1);
  }

  private boolean skip(char wanted) {
    boolean found = peek(0) == wanted;
    at += found ? 1 : 0;
    return found;
  }

  private int read() {
    at++;
    return peek(-1);
  }

  /** As in Lua 5.1, a pattern ends at a zero. */
  private int peek(int ahead) {
    return at + ahead < source.limit() ? source.get(at + ahead) & 0xff : 0;
  }
}
