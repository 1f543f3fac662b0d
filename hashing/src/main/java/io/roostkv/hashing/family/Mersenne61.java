package io.roostkv.hashing.family;

import java.util.random.RandomGenerator;

/** Arithmetic modulo the prime p = 2^61 - 1, where reducing takes a shift and an addition. */
final class Mersenne61 {
  static final long P = (1L << 61) - 1;

  private Mersenne61() {}

  /** (ax + b) mod p, for operands below 2^61. */
  static long multiplyAdd(long a, long x, long b) {
    long low = a * x;
    long high = Math.multiplyHigh(a, x);
    long sum = (low & P) + ((high << 3) | (low >>> 61)) + b;
    sum = (sum & P) + (sum >>> 61);
    return sum >= P ? sum - P : sum;
  }

  /** A uniform residue. It uses only {@code nextLong()}, so a seed means the same on every JDK. */
  static long draw(RandomGenerator random) {
    long residue;
    do {
      residue = random.nextLong() >>> 3;
    } while (residue == P);
    return residue;
  }

  /** Moves a residue to the top bits of the word, which are the ones that tables use. */
  static long toTop(long residue) {
    return residue << 3;
  }
}
