package io.roostkv.server.script.lua;

import java.util.Arrays;
import java.util.HexFormat;
import java.util.List;
import java.util.function.IntFunction;
import java.util.function.IntPredicate;
import java.util.stream.IntStream;

/** A set of bytes, as a pattern names it. Classes such as %a are those of the locale C. */
final class ByteSet {
  static final ByteSet NONE = where(next -> false);
  static final ByteSet ALL = NONE.complement();

  private static final int VALUES = 256;
  private static final List<ByteSet> SINGLE = tabulate(only -> range(only, only));
  private static final List<ByteSet> ESCAPED = tabulate(ByteSet::classOf);

  private final long[] words;

  private ByteSet(long... words) {
    this.words = words;
  }

  static ByteSet of(int only) {
    return SINGLE.get(only);
  }

  /** What a percent sign and this character stand for. */
  static ByteSet escaped(int letter) {
    return ESCAPED.get(letter);
  }

  static ByteSet range(int first, int last) {
    return where(next -> next >= first && next <= last);
  }

  boolean contains(byte value) {
    return (words[(value & 0xff) / Long.SIZE] >>> value & 1) != 0;
  }

  boolean intersects(ByteSet other) {
    return IntStream.range(0, words.length).anyMatch(i -> (words[i] & other.words[i]) != 0);
  }

  ByteSet union(ByteSet other) {
    long[] union = new long[words.length];
    Arrays.setAll(union, i -> words[i] | other.words[i]);
    return new ByteSet(union);
  }

  ByteSet complement() {
    return new ByteSet(~words[0], ~words[1], ~words[2], ~words[3]);
  }

  private static ByteSet where(IntPredicate isMember) {
    long[] words = new long[VALUES / Long.SIZE];
    for (int next = 0; next < VALUES; next++) {
      words[next / Long.SIZE] |= isMember.test(next) ? 1L << next : 0;
    }
    return new ByteSet(words);
  }

  private static List<ByteSet> tabulate(IntFunction<ByteSet> sets) {
    return IntStream.range(0, VALUES).mapToObj(sets).toList();
  }

  /** A capital letter stands for the complement, and anything but a class's letter for itself. */
  private static ByteSet classOf(int letter) {
    boolean isCapital = letter >= 'A' && letter <= 'Z';
    IntPredicate isMember =
        switch (isCapital ? Character.toLowerCase(letter) : letter) {
          case 'a' -> Character::isLetter;
          case 'c' -> Character::isISOControl;
          case 'd' -> Character::isDigit;
          case 'l' -> Character::isLowerCase;
          case 'p' ->
              next -> next > ' ' && next < Byte.MAX_VALUE && !Character.isLetterOrDigit(next);
          case 's' -> next -> next == ' ' || (next >= '\t' && next <= '\r');
          case 'u' -> Character::isUpperCase;
          case 'w' -> Character::isLetterOrDigit;
          case 'x' -> HexFormat::isHexDigit;
          case 'z' -> next -> next == 0;
          default -> null;
        };
    return isMember == null
        ? of(letter)
        : where(next -> (next <= Byte.MAX_VALUE && isMember.test(next)) != isCapital);
  }
}
