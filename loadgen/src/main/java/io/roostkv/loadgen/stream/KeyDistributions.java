package io.roostkv.loadgen.stream;

import io.roostkv.hashing.Bits;
import java.util.SplittableRandom;
import java.util.function.LongUnaryOperator;
import org.apache.commons.rng.sampling.distribution.RejectionInversionZipfSampler;

/** Access patterns over a fixed set of keys. Each maps a request's number to a key's number. */
final class KeyDistributions {
  private static final int FEISTEL_ROUNDS = 4;

  private KeyDistributions() {}

  static LongUnaryOperator uniform(StreamOptions options) {
    var random = new SplittableRandom(options.seed());
    return i -> Bits.scale(random.nextInt(), options.keys());
  }

  static LongUnaryOperator zipf(StreamOptions options) {
    var ranks =
        RejectionInversionZipfSampler.of(
            new SplittableRandom(options.seed())::nextLong, options.keys(), options.zipfExponent());
    return i -> ranks.sample() - 1;
  }

  static LongUnaryOperator sequential(StreamOptions options) {
    return i -> i % options.keys();
  }

  /**
   * A random permutation that needs no table. A Feistel network permutes all numbers of an even bit
   * width. Applying it again until the result is below the key count (cycle walking) permutes just
   * the keys' numbers, in under four tries on average.
   */
  static LongUnaryOperator shuffled(StreamOptions options) {
    int halfBits = (Integer.SIZE - Integer.numberOfLeadingZeros(options.keys()) + 1) / 2;
    long mask = (1L << halfBits) - 1;
    long secret = Bits.mix(options.seed());
    return i -> {
      long number = i % options.keys();
      do {
        for (int round = 0; round < FEISTEL_ROUNDS; round++) {
          long right = number & mask;
          number =
              (right << halfBits)
                  | ((number >>> halfBits) ^ (Bits.remix(secret ^ right, round) & mask));
        }
      } while (number >= options.keys());
      return number;
    };
  }
}
