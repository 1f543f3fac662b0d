package io.roostkv.hashing.family;

import io.roostkv.hashing.Named;
import java.util.Optional;
import java.util.SplittableRandom;
import java.util.random.RandomGenerator;

/**
 * A set of hash functions. A family's guarantee, the "promise" in each class comment, holds for a
 * function drawn at random.
 */
public interface HashFamily extends Named {
  /** Draws a function, taking all its randomness from {@code random}. */
  HashFunction draw(RandomGenerator random);

  /** Draws the function that {@code seed} stands for, the same on every run. */
  default HashFunction draw(long seed) {
    return draw(new SplittableRandom(seed));
  }

  /**
   * What whoever chooses this family should know, as a clause such as "it has no seed". The server
   * logs it at start-up.
   */
  default Optional<String> knownWeakness() {
    return Optional.empty();
  }
}
