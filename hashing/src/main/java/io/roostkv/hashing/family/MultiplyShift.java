package io.roostkv.hashing.family;

import java.util.random.RandomGenerator;

/**
 * The top bits of ax mod 2^64 for an odd a, after Dietzfelbinger, Hagerup, Katajainen and
 * Penttonen. There is no shift here, because the table takes the top bits itself.
 *
 * <p>Promise: two keys share one of m buckets with probability at most 2/m. Some seeds are bad for
 * keys that are consecutive numbers.
 */
final class MultiplyShift extends WordHash {
  private final long multiplier;

  MultiplyShift(RandomGenerator random) {
    super(random);
    multiplier = random.nextLong() | 1;
  }

  @Override
  long hashWord(long word) {
    return multiplier * word;
  }
}
