package io.roostkv.server.bytes;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.util.Locale;
import java.util.function.Predicate;

/**
 * Redis's glob patterns, on bytes: {@code *}, {@code ?}, {@code [a-c]}, {@code [^a]} and backslash.
 * A pattern is read as it is matched, so nothing is compiled or allocated.
 *
 * <p>Cost: at most pattern length times text length. Only the latest star is ever retried, since
 * whatever an earlier one could swallow, it can too.
 */
public final class Glob {
  private static final int NO_MATCH = -1;

  private Glob() {}

  /** A pattern for names, which are lower-case and may be asked for in any case. */
  public static Predicate<String> forNames(byte[] pattern) {
    String lowerCase = new String(pattern, ISO_8859_1).toLowerCase(Locale.ROOT);
    byte[] glob = lowerCase.getBytes(ISO_8859_1);
    return name -> matches(glob, name.getBytes(ISO_8859_1));
  }

  public static boolean matches(byte[] pattern, byte[] text) {
    return matches(pattern, text, 0, text.length);
  }

  public static boolean matches(byte[] pattern, byte[] text, int offset, int length) {
    if (length == 0) { // In Redis, not even "**" matches the empty key.
      return pattern.length == 0 || (pattern.length == 1 && pattern[0] == '*');
    }
    int at = 0;
    int afterStar = NO_MATCH;
    int retryFrom = 0;
    for (int i = offset; i < offset + length; ) {
      if (at < pattern.length && pattern[at] == '*') {
        afterStar = ++at;
        retryFrom = i;
        if (at == pattern.length) {
          return true;
        }
      } else if (at < pattern.length && (at = matchOne(pattern, at, text[i])) != NO_MATCH) {
        i++;
      } else if (afterStar != NO_MATCH) {
        at = afterStar;
        i = ++retryFrom;
      } else {
        return false;
      }
    }
    while (at < pattern.length && pattern[at] == '*') {
      at++;
    }
    return at == pattern.length;
  }

  /** The position after the element at {@code at} if that matches {@code next}. */
  private static int matchOne(byte[] pattern, int at, byte next) {
    if (pattern[at] == '?') {
      return at + 1;
    }
    if (pattern[at] == '[') {
      return matchClass(pattern, at + 1, next);
    }
    int literal = pattern[at] == '\\' && at + 1 < pattern.length ? at + 1 : at;
    return pattern[literal] == next ? literal + 1 : NO_MATCH;
  }

  /** The end of the pattern also ends a class. */
  private static int matchClass(byte[] pattern, int at, byte next) {
    boolean negated = at < pattern.length && pattern[at] == '^';
    boolean found = false;
    for (at += negated ? 1 : 0; at < pattern.length && pattern[at] != ']'; at++) {
      if (pattern[at] == '\\' && at + 1 < pattern.length) {
        found |= pattern[++at] == next;
      } else if (at + 2 < pattern.length && pattern[at + 1] == '-') {
        byte from = pattern[at];
        byte to = pattern[at + 2];
        found |= next >= Math.min(from, to) && next <= Math.max(from, to);
        at += 2;
      } else {
        found |= pattern[at] == next;
      }
    }
    return found != negated ? Math.min(at + 1, pattern.length) : NO_MATCH;
  }
}
