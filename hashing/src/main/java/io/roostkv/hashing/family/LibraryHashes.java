package io.roostkv.hashing.family;

import com.dynatrace.hash4j.hashing.Hashing;
import java.util.random.RandomGenerator;

/** Seeded functions from hash4j. They are fast, and nothing is proven about them. */
final class LibraryHashes {
  private LibraryHashes() {}

  static HashFunction xxh3(RandomGenerator random) {
    return Hashing.xxh3_64(random.nextLong())::hashBytesToLong;
  }

  /**
   * Version 3 of rapidhash. It multiplies pairs of words, one masked by the seed and one only by a
   * published constant. A word that equals the constant makes the product zero, which erases the
   * other word and the seed, so such keys collide under every seed.
   */
  static HashFunction rapidhash(RandomGenerator random) {
    return Hashing.rapidhashV3(random.nextLong())::hashBytesToLong;
  }

  /** The 32-bit Murmur3, which has sets of keys that collide under every seed. */
  static HashFunction murmur3(RandomGenerator random) {
    var hasher = Hashing.murmur3_32((int) random.nextLong());
    return (bytes, offset, length) -> (long) hasher.hashBytesToInt(bytes, offset, length) << 32;
  }
}
