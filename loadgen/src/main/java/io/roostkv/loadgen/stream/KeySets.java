package io.roostkv.loadgen.stream;

import java.util.List;
import java.util.function.LongUnaryOperator;

/**
 * Sets of keys. The structured sets end in a seven-byte number. The algebraic hash families reduce
 * a key to one word in seven-byte pieces, so the prefix is padded to make that number the last
 * whole piece. The reduction then only adds a constant to the number, and the structure of the set
 * reaches the hash function intact.
 */
final class KeySets {
  private static final int DIGITS = 12;
  private static final int WORD_BYTES = 7;
  private static final int STRIDE_BITS = 20;

  private KeySets() {}

  static KeySet numbered(StreamOptions options) {
    byte[] prefix = options.prefixBytes();
    return (number, request) -> request.append(prefix).appendDecimal(number, DIGITS);
  }

  static KeySet listed(List<byte[]> keys) {
    return (number, request) -> request.append(keys.get((int) number));
  }

  static KeySet dense(StreamOptions options) {
    return words(options, number -> number);
  }

  static KeySet stride(StreamOptions options) {
    return words(options, number -> number << STRIDE_BITS);
  }

  /** Spreads the number's bits round-robin over the seven bytes, so each byte takes few values. */
  static KeySet hypercube(StreamOptions options) {
    return words(
        options,
        number -> {
          long word = 0;
          for (int bit = 0; number >>> bit != 0; bit++) {
            word |= ((number >>> bit) & 1) << (bit % WORD_BYTES * Byte.SIZE + bit / WORD_BYTES);
          }
          return word;
        });
  }

  private static KeySet words(StreamOptions options, LongUnaryOperator wordOf) {
    byte[] prefix = options.prefixInBlocksOf(WORD_BYTES);
    return (number, request) ->
        request.append(prefix).appendLittleEndian(wordOf.applyAsLong(number), WORD_BYTES);
  }
}
