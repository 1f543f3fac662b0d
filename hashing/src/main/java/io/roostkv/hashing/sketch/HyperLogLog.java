package io.roostkv.hashing.sketch;

/**
 * Counts distinct keys, after Flajolet, Fusy, Gandouet and Meunier.
 *
 * <p>Layout: 16,384 registers. A hash's top 14 bits pick one, which keeps the highest rank that it
 * has seen: the position of the first 1 bit among the other 50 bits.
 *
 * <p>Error: 0.81% (standard). The estimator is that of Ertl, "New cardinality estimation algorithms
 * for HyperLogLog sketches", which needs no table of corrections for small counts.
 */
public final class HyperLogLog {
  public static final int INDEX_BITS = 14;
  public static final int REGISTERS = 1 << INDEX_BITS;
  public static final int MAX_RANK = Long.SIZE - INDEX_BITS + 1;

  private final byte[] ranks = new byte[REGISTERS];

  private static int registerOf(long hash) {
    return (int) (hash >>> (Long.SIZE - INDEX_BITS));
  }

  private static int rankOf(long hash) {
    return Math.min(MAX_RANK, Long.numberOfLeadingZeros(hash << INDEX_BITS) + 1);
  }

  /** Counts a key by its hash. All hashes must come from one function. */
  public void add(long hash) {
    raise(registerOf(hash), rankOf(hash));
  }

  public int rank(int register) {
    return ranks[register];
  }

  /**
   * Lifts a register to at least {@code rank}. Doing so for another sketch's ranks merges it in.
   */
  public void raise(int register, int rank) {
    ranks[register] = (byte) Math.max(ranks[register], Math.min(rank, MAX_RANK));
  }

  public long estimate() {
    int[] withRank = new int[MAX_RANK + 1];
    for (byte rank : ranks) {
      withRank[rank]++;
    }
    double m = REGISTERS;
    double sum = m * tau(1 - withRank[MAX_RANK] / m);
    for (int rank = MAX_RANK - 1; rank >= 1; rank--) {
      sum = (sum + withRank[rank]) / 2;
    }
    sum += m * sigma(withRank[0] / m);
    return Math.round(0.5 / Math.log(2) * m * m / sum);
  }

  /** Ertl's sigma: the correction for the share {@code x} of registers that are still zero. */
  private static double sigma(double x) {
    double sum = x == 1 ? Double.POSITIVE_INFINITY : x;
    double before = -1;
    for (double weight = 1; sum != before; weight *= 2) {
      before = sum;
      x *= x;
      sum += x * weight;
    }
    return sum;
  }

  /** Ertl's tau: the correction for the registers that are at the highest rank. */
  private static double tau(double x) {
    double sum = x == 0 ? 0 : 1 - x;
    double before = 0;
    for (double weight = 0.5; sum != before; weight /= 2) {
      before = sum;
      x = Math.sqrt(x);
      sum -= (1 - x) * (1 - x) * weight;
    }
    return sum / 3;
  }
}
