package io.roostkv.hashing.family;

import io.roostkv.hashing.Bits;
import java.util.random.RandomGenerator;

/**
 * A hash function on one integer (a word) below p = 2^61 - 1, extended to keys of any length.
 *
 * <p>A key of up to seven bytes maps to its word one to one: its bytes, with its length above them.
 * A longer key is a polynomial, with its length and then its seven-byte pieces as coefficients,
 * evaluated at a random point mod p. Two keys of at most n bytes share a word with probability at
 * most ceil(n / 7) / p, and that is all that the extension adds to a family's collision
 * probability.
 */
abstract class WordHash implements HashFunction {
  private static final int PIECE_BYTES = 7;

  private final long point;

  WordHash(RandomGenerator random) {
    point = Mersenne61.draw(random);
  }

  abstract long hashWord(long word);

  @Override
  public final long hash(byte[] bytes, int offset, int length) {
    return hashWord(toWord(bytes, offset, length));
  }

  private long toWord(byte[] bytes, int offset, int length) {
    if (length <= PIECE_BYTES) {
      return Bits.partialWord(bytes, offset, length) | ((long) length << 56);
    }
    long word = length;
    for (int done = 0; done < length; done += PIECE_BYTES) {
      long piece = Bits.partialWord(bytes, offset + done, Math.min(PIECE_BYTES, length - done));
      word = Mersenne61.multiplyAdd(word, point, piece);
    }
    return word;
  }
}
