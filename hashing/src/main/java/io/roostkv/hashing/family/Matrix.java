package io.roostkv.hashing.family;

import java.util.random.RandomGenerator;

/**
 * Ax over GF(2) for a random 64 by 64 matrix: the class H3 of Carter and Wegman.
 *
 * <p>Promise: universal, but not pairwise independent, as 0 always maps to 0.
 *
 * <p>Cost: that of {@link Tabulation}. The product is the XOR of the columns that x selects, which
 * is worked out beforehand for each value of each byte.
 */
final class Matrix extends Tabulation {
  Matrix(RandomGenerator random) {
    super(random, entries -> tabulate(random, entries));
  }

  private static void tabulate(RandomGenerator random, long[] entries) {
    for (int table = 0; table < entries.length; table += BYTE_VALUES) {
      for (int bit = 1; bit < BYTE_VALUES; bit *= 2) {
        long column = random.nextLong();
        for (int lowerBits = 0; lowerBits < bit; lowerBits++) {
          entries[table + bit + lowerBits] = entries[table + lowerBits] ^ column;
        }
      }
    }
  }
}
