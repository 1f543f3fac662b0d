package io.roostkv.hashing.family;

import java.util.Arrays;
import java.util.random.RandomGenerator;

/**
 * The XOR of four random tables, each indexed by a pairwise independent function of its own, after
 * Siegel, "On Universal Classes of Extremely Random Constant-Time Hash Functions".
 *
 * <p>Promise: fully random, with high probability, on a key set much smaller than the tables. Such
 * a set can be ordered so that each key reads an entry that no later key reads, which makes the
 * hashes independent.
 *
 * <p>Cost: four multiplications, and four reads from 512 KiB.
 */
final class XorTables extends WordHash {
  private static final int TABLES = 4;
  private static final int INDEX_BITS = 14;

  private final long[] lines = new long[2 * TABLES];
  private final long[] entries = new long[TABLES << INDEX_BITS];

  XorTables(RandomGenerator random) {
    super(random);
    Arrays.setAll(lines, i -> Mersenne61.draw(random));
    Arrays.setAll(entries, i -> random.nextLong());
  }

  @Override
  long hashWord(long word) {
    long hash = 0;
    for (int table = 0; table < TABLES; table++) {
      long index =
          Mersenne61.toTop(Mersenne61.multiplyAdd(lines[2 * table], word, lines[2 * table + 1]));
      hash ^= entries[(table << INDEX_BITS) | (int) (index >>> (Long.SIZE - INDEX_BITS))];
    }
    return hash;
  }
}
