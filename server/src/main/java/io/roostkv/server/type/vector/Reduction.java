package io.roostkv.server.type.vector;

import io.roostkv.hashing.projection.RandomProjection;
import java.security.SecureRandom;

/**
 * What REDUCE does to a set's vectors. Roost projects them at random. A set that Redis has created
 * keeps Redis's projection, the first rows of a Hadamard matrix, so that old and new vectors match.
 *
 * @param seed the secret of the random projection, or {@link #HADAMARD}
 */
record Reduction(int inputDimensions, long seed) {
  static final long HADAMARD = 0;

  /** This bounds the time of a random projection, to about ten milliseconds. */
  static final long MAX_MATRIX_ENTRIES = 1 << 26;

  private static final SecureRandom SECRETS = new SecureRandom();

  static Reduction random(int inputDimensions) {
    return new Reduction(inputDimensions, SECRETS.nextLong() | 1);
  }

  /** An entry of Redis's matrix. */
  static float hadamardEntry(int row, int column, int inputDimensions) {
    return (float)
        ((Integer.bitCount(row & column) % 2 == 0 ? 1 : -1) / Math.sqrt(inputDimensions));
  }

  boolean canGive(int dimensions) {
    return inputDimensions >= 1
        && inputDimensions <= VectorShape.MAX_DIMENSIONS
        && (seed == HADAMARD || (long) inputDimensions * dimensions <= MAX_MATRIX_ENTRIES);
  }

  float[] apply(float[] vector, int dimensions) {
    return seed == HADAMARD
        ? hadamard(vector, dimensions)
        : new RandomProjection(inputDimensions, dimensions, seed).apply(vector);
  }

  /** Leaves out the secret. */
  @Override
  public String toString() {
    return "a reduction from " + inputDimensions + " dimensions";
  }

  /** The fast Walsh-Hadamard transform, which needs no matrix. */
  private static float[] hadamard(float[] vector, int dimensions) {
    double[] sums = new double[Integer.highestOneBit(2 * Math.max(vector.length, dimensions) - 1)];
    for (int i = 0; i < vector.length; i++) {
      sums[i] = vector[i];
    }
    for (int bit = 1; bit < sums.length; bit *= 2) {
      for (int i = 0; i < sums.length; i++) {
        if ((i & bit) == 0) {
          double other = sums[i | bit];
          sums[i | bit] = sums[i] - other;
          sums[i] += other;
        }
      }
    }
    float[] reduced = new float[dimensions];
    for (int i = 0; i < dimensions; i++) {
      reduced[i] = (float) (sums[i] / Math.sqrt(vector.length));
    }
    return reduced;
  }
}
