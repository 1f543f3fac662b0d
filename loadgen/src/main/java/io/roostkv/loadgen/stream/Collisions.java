package io.roostkv.loadgen.stream;

import java.math.BigInteger;

/**
 * Keys with equal hashes. If two different blocks of input leave a hash function in the same state,
 * then all 2^n keys made of n such blocks collide.
 */
final class Collisions {
  private static final int MURMUR_C1 = 0xcc9e2d51;
  private static final int MURMUR_C2 = 0x1b873593;
  private static final long RAPIDHASH_SECRET = 0x8bb84b93962eacc9L;
  private static final int RAPIDHASH_BLOCK_BYTES = 112;

  private Collisions() {}

  static KeyStream stream(StreamOptions options) {
    String family = options.victim().family().name();
    if (options.victim().seed().isPresent()) {
      return new CollisionSearch(options).stream();
    }
    KeySet keys =
        switch (family) {
          case "java31" ->
              blocks(options, options.prefixBytes(), 2, 'A' | 'a' << 8, 'B' | 'B' << 8);
          // The first word flips bit 18 of the state, which a rotation by 13 makes the top bit.
          // That passes any multiplication and addition unchanged, and the second word flips it
          // back.
          case "murmur3" ->
              blocks(
                  options,
                  options.prefixInBlocksOf(Integer.BYTES),
                  Long.BYTES,
                  0,
                  murmurInput(1 << 18) | murmurInput(1 << 31) << 32);
          case "rapidhash" -> zeroProduct(options.prefixBytes());
          default ->
              throw new IllegalArgumentException(
                  "collisions for "
                      + family
                      + " need the server's seed: give --victim-seed. Only java31, murmur3 and rapidhash need none");
        };
    return new FixedKeys(
        options, keys, KeyDistributions.uniform(options), "equal hashes under " + family);
  }

  private static KeySet blocks(
      StreamOptions options, byte[] prefix, int blockBytes, long zero, long one) {
    int count = Integer.SIZE - Integer.numberOfLeadingZeros(options.keys() - 1);
    return (number, request) -> {
      request.append(prefix);
      for (int bit = 0; bit < count; bit++) {
        request.appendLittleEndian(((number >>> bit) & 1) == 0 ? zero : one, blockBytes);
      }
    };
  }

  /**
   * Rapidhash ends by multiplying a key's last two words. All that came before, seed included, is
   * in the second factor, and the first is masked only by a constant and the length of the last
   * block. A word that equals this mask makes the product zero, whatever the other one is.
   */
  private static KeySet zeroProduct(byte[] prefix) {
    int length = prefix.length + 2 * Long.BYTES;
    int lastBlockBytes = prefix.length == 0 ? 0 : (length - 1) % RAPIDHASH_BLOCK_BYTES + 1;
    return (number, request) ->
        request
            .append(prefix)
            .appendLittleEndian(RAPIDHASH_SECRET ^ lastBlockBytes, Long.BYTES)
            .appendLittleEndian(number, Long.BYTES);
  }

  /** The word that Murmur3 scrambles into {@code scrambled}, before any seed comes in. */
  private static long murmurInput(int scrambled) {
    return Integer.toUnsignedLong(
        Integer.rotateRight(scrambled * inverse(MURMUR_C2), 15) * inverse(MURMUR_C1));
  }

  private static int inverse(int odd) {
    return BigInteger.valueOf(odd).modInverse(BigInteger.ONE.shiftLeft(Integer.SIZE)).intValue();
  }
}
