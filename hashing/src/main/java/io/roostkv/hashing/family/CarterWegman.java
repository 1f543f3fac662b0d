package io.roostkv.hashing.family;

import java.util.random.RandomGenerator;

/**
 * (ax + b) mod p, after Carter and Wegman, "Universal Classes of Hash Functions".
 *
 * <p>Promise: pairwise independent. An attacker who observes collisions can recover a and b, and
 * the family is too weak for linear probing on structured keys.
 */
final class CarterWegman extends WordHash {
  private final long a;
  private final long b;

  CarterWegman(RandomGenerator random) {
    super(random);
    a = Mersenne61.draw(random);
    b = Mersenne61.draw(random);
  }

  @Override
  long hashWord(long word) {
    return Mersenne61.toTop(Mersenne61.multiplyAdd(a, word, b));
  }
}
