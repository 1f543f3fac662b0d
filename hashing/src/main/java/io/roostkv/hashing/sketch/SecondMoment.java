package io.roostkv.hashing.sketch;

import io.roostkv.hashing.Bits;
import io.roostkv.hashing.family.HashFamilies;
import io.roostkv.hashing.family.HashFunction;
import java.util.Arrays;
import java.util.random.RandomGenerator;

/**
 * Estimates F2, the sum of the squares of the keys' frequencies, after Alon, Matias and Szegedy.
 *
 * <p>Layout: rows of counters. In each row a 4-wise independent function gives a key a sign and a
 * counter to add it to. A row's sum of squares estimates F2 without bias, and the answer is the
 * median row. Each key goes to one counter per row (Thorup and Zhang). That has the same variance
 * as updating every counter and averaging, but costs only one update per row.
 *
 * <p>Error: a row of w counters has a standard error of at most sqrt(2/w) of F2.
 */
public final class SecondMoment {
  private final HashFunction[] functions;
  private final long[][] counters;
  private long count;

  public SecondMoment(int rows, int width, RandomGenerator random) {
    functions = new HashFunction[rows];
    Arrays.setAll(functions, row -> HashFamilies.polynomial(4).draw(random));
    counters = new long[rows][width];
  }

  public void add(byte[] bytes, int offset, int length) {
    count++;
    for (int row = 0; row < counters.length; row++) {
      long hash = functions[row].hash(bytes, offset, length);
      counters[row][Bits.scale((int) (hash >>> 31), counters[row].length)] += hash >> 63 | 1;
    }
  }

  public double estimate() {
    double[] rows =
        Arrays.stream(counters)
            .mapToDouble(
                row -> Arrays.stream(row).mapToDouble(sum -> (double) sum * (double) sum).sum())
            .sorted()
            .toArray();
    return (rows[(rows.length - 1) / 2] + rows[rows.length / 2]) / 2;
  }

  /**
   * The chance that two different items have the same key. It is F2/n^2 without the pairs of an
   * item with itself, so a sample of a stream gives the value of the whole.
   */
  public double collisionChance() {
    double n = (double) count;
    return count < 2 ? 0 : Math.min(1, Math.max(0, (estimate() - n) / (n * (n - 1))));
  }

  public void clear() {
    count = 0;
    Arrays.stream(counters).forEach(row -> Arrays.fill(row, 0));
  }
}
