package io.roostkv.hashing.family;

import java.util.Arrays;
import java.util.random.RandomGenerator;

/**
 * A random polynomial of degree k - 1 mod p, after Wegman and Carter, "New Hash Functions and Their
 * Use in Authentication and Set Equality".
 *
 * <p>Promise: k-wise independent. For linear probing k = 5 is enough (Pagh, Pagh and Ružić) and 4
 * is not (Pătraşcu and Thorup). The proof for cuckoo hashing needs k of about log n.
 *
 * <p>Cost: k multiplications.
 */
final class Polynomial extends WordHash {
  private final long[] coefficients;

  Polynomial(int independence, RandomGenerator random) {
    super(random);
    coefficients = new long[independence];
    Arrays.setAll(coefficients, i -> Mersenne61.draw(random));
  }

  @Override
  long hashWord(long word) {
    long sum = 0;
    for (long coefficient : coefficients) {
      sum = Mersenne61.multiplyAdd(sum, word, coefficient);
    }
    return Mersenne61.toTop(sum);
  }
}
