package io.roostkv.hashing.projection;

import io.roostkv.hashing.Bits;

/**
 * A Johnson-Lindenstrauss projection by a matrix of random signs, after Achlioptas,
 * "Database-friendly random projections" (2003). It is immutable.
 *
 * <p>Guarantee: with k output dimensions, the squared length of a vector changes by a factor
 * outside 1 ± ε with a probability of at most 2·exp(−k·(ε²/4 − ε³/6)). That holds for vectors which
 * were chosen without knowing the seed, so keep the seed secret if strangers choose them.
 *
 * <p>Layout: the matrix is never stored. Each 64 signs of a row are a hash of the seed and their
 * place, so a seed gives the same results on every machine and in every release.
 *
 * <p>Cost: one addition for eight entries of the matrix. The 256 signed sums of eight inputs are
 * tabulated once, and each row looks its own up.
 */
public final class RandomProjection {
  private static final int SIGN_PATTERNS = 1 << Byte.SIZE;
  private static final long GOLDEN_GAMMA = 0x9e3779b97f4a7c15L;

  private final int inputDimensions;
  private final int outputDimensions;
  private final long seed;

  public RandomProjection(int inputDimensions, int outputDimensions, long seed) {
    if (inputDimensions < 1 || outputDimensions < 1) {
      throw new IllegalArgumentException("a projection needs at least one dimension");
    }
    this.inputDimensions = inputDimensions;
    this.outputDimensions = outputDimensions;
    this.seed = seed;
  }

  /**
   * The output dimensions with which all squared distances between {@code points} vectors stay
   * within 1 ± {@code epsilon} of what they were, except with {@code failureProbability}.
   */
  public static int dimensionsFor(long points, double epsilon, double failureProbability) {
    if (points < 2 || !isFraction(epsilon) || !isFraction(failureProbability)) {
      throw new IllegalArgumentException(
          "it takes two points, and an error and a probability between 0 and 1");
    }
    double orderedPairs = (double) points * (double) (points - 1);
    double exponent = epsilon * epsilon / 4 - epsilon * epsilon * epsilon / 6;
    double dimensions =
        Math.ceil((Math.log(orderedPairs) - Math.log(failureProbability)) / exponent);
    if (dimensions > Integer.MAX_VALUE) {
      throw new IllegalArgumentException("so small an error needs too many dimensions");
    }
    return (int) dimensions;
  }

  public float[] apply(float[] vector) {
    if (vector.length != inputDimensions) {
      throw new IllegalArgumentException(
          "the vector has " + vector.length + " dimensions instead of " + inputDimensions);
    }
    double[] sums = new double[outputDimensions];
    double[] tables = new double[Long.BYTES * SIGN_PATTERNS];
    long state = seed;
    for (int first = 0; first < inputDimensions; first += Long.SIZE) {
      for (int table = 0; table < Long.BYTES; table++) {
        tabulate(vector, first + table * Byte.SIZE, tables, table * SIGN_PATTERNS);
      }
      for (int row = 0; row < outputDimensions; row++) {
        state += GOLDEN_GAMMA;
        long signs = Bits.mix(state);
        double sum = 0;
        for (int table = 0; table < tables.length; table += SIGN_PATTERNS, signs >>>= Byte.SIZE) {
          sum += tables[table + (int) (signs & (SIGN_PATTERNS - 1))];
        }
        sums[row] += sum;
      }
    }
    float[] projected = new float[outputDimensions];
    double scale = 1 / Math.sqrt(outputDimensions);
    for (int row = 0; row < outputDimensions; row++) {
      projected[row] = (float) (sums[row] * scale);
    }
    return projected;
  }

  /** Sums eight inputs under each pattern of signs, in which a set bit stands for a minus. */
  private static void tabulate(float[] vector, int first, double[] tables, int start) {
    tables[start] = 0;
    for (int bit = 0; bit < Byte.SIZE; bit++) {
      double input = first + bit < vector.length ? vector[first + bit] : 0;
      int known = 1 << bit;
      for (int pattern = start; pattern < start + known; pattern++) {
        tables[pattern + known] = tables[pattern] - input;
        tables[pattern] += input;
      }
    }
  }

  private static boolean isFraction(double value) {
    return value > 0 && value < 1;
  }
}
