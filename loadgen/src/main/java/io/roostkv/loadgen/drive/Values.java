package io.roostkv.loadgen.drive;

import io.roostkv.hashing.Bits;
import io.roostkv.hashing.family.HashFamilies;
import io.roostkv.hashing.family.HashFunction;
import io.roostkv.loadgen.stream.Request;

/**
 * The value of each key: eight printable bytes (a word) made from the key's hash, repeated. So any
 * GET can be checked without remembering what was set, and a value that belongs to another key is
 * detected.
 */
final class Values {
  // No stream collides under this family, so a value that belongs to another key is noticed.
  static final HashFunction HASH = HashFamilies.BUILT_IN.named("xxh3").draw(0);

  private static final byte MARK = '~';

  private Values() {}

  static long wordOf(Request request) {
    return (HASH.hash(request.key(), 0, request.length()) & 0x1f1f1f1f1f1f1f00L)
        | 0x4040404040404000L
        | MARK;
  }

  /** May write up to seven bytes past the value's end. */
  static void write(long word, byte[] target, int offset, int length) {
    for (int i = 0; i < length; i += Long.BYTES) {
      Bits.putWord(target, offset + i, word);
    }
  }

  static boolean matches(long word, byte[] bytes, int offset, int length) {
    int i = 0;
    for (; i + Long.BYTES <= length; i += Long.BYTES) {
      if (Bits.word(bytes, offset + i) != word) {
        return false;
      }
    }
    return Bits.partialWord(bytes, offset + i, length - i)
        == (word & ((1L << ((length - i) * Byte.SIZE)) - 1));
  }

  static boolean isOurs(byte[] bytes, int offset, int length) {
    return length > 0 && bytes[offset] == MARK;
  }
}
