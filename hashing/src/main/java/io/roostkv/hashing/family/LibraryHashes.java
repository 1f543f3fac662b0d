package io.roostkv.hashing.family;

import com.dynatrace.hash4j.hashing.Hashing;
import java.util.random.RandomGenerator;

/** Seeded functions from hash4j. They are fast, and nothing is proven about them. */
final class LibraryHashes {
  private LibraryHashes() {}

  static HashFunction xxh3(RandomGenerator random) {
    return Hashing.xxh3_64(random.nextLong())::hashBytesToLong;
  }
}
