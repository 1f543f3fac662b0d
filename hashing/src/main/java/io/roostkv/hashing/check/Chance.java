package io.roostkv.hashing.check;

/**
 * How far a random function can stray by chance. Each limit is a proven tail bound, which such a
 * function exceeds less than once in a billion trials.
 */
final class Chance {
  private static final double FALSE_ALARM = 1e-9;

  private Chance() {}

  /**
   * The most by which the share of heads strays from a half, in any of {@code coins} fair coins
   * that are each tossed {@code tosses} times. It is Hoeffding's bound, summed over the coins.
   */
  static double mostBias(int tosses, int coins) {
    return Math.sqrt(Math.log(2 * coins / FALSE_ALARM) / (2 * tosses));
  }

  /** The mean number of keys whose hash an earlier key has: n - m(1 - (1 - 1/m)^n). */
  static double expectedCollisions(int keys, int bits) {
    double values = Math.scalb(1.0, bits);
    return keys + values * Math.expm1(keys * Math.log1p(-1 / values));
  }

  /**
   * The most such keys. Key i meets an earlier one with a chance of at most i/m, whatever those
   * did, so Chernoff's bound holds with the mean n(n - 1)/2m.
   */
  static int mostCollisions(int keys, int bits) {
    double mean = keys * (keys - 1.0) / Math.scalb(2.0, bits);
    int count = (int) Math.ceil(mean);
    while (count - mean - count * Math.log(count / mean) > Math.log(FALSE_ALARM)) {
      count++;
    }
    return count;
  }
}
