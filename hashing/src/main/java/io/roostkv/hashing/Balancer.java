package io.roostkv.hashing;

import java.util.function.IntUnaryOperator;

/**
 * The power of d choices, after Azar, Broder, Karlin and Upfal: a hash names d candidate bins, and
 * a new key goes to the one that holds the fewest.
 *
 * <p>With one choice the fullest bin exceeds the mean by about the square root of the mean. With
 * two or more it exceeds it by about log log n / log d, however many keys there are.
 *
 * <p>The candidates are an arithmetic progression, which balances as well as independent draws
 * (Mitzenmacher, "Balanced Allocations and Double Hashing") and makes them distinct. They come from
 * a remix of the whole hash, so they say nothing about the bits that a table uses.
 */
public final class Balancer {
  public static final int MAX_CHOICES = 4;

  private final int bins;
  private final int choices;
  private final int strides;

  /** Balances over {@code bins}, with no more choices than there are bins. */
  public Balancer(int bins, int choices) {
    if (bins < 1 || choices < 1 || choices > MAX_CHOICES) {
      throw new IllegalArgumentException(bins + " bins with " + choices + " choices");
    }
    this.bins = bins;
    this.choices = Math.min(choices, bins);
    this.strides = (bins - 1) / Math.max(1, this.choices - 1);
  }

  public int bins() {
    return bins;
  }

  public int choices() {
    return choices;
  }

  /** Writes the {@link #choices} distinct candidates of {@code hash} into {@code candidates}. */
  public void candidates(long hash, int[] candidates) {
    long mixed = Bits.mix(hash);
    for (int i = 0; i < choices; i++) {
      candidates[i] = candidate(mixed, i);
    }
  }

  /** One of the {@link #candidates} of a hash that has already been through {@link Bits#mix}. */
  public int candidate(long mixed, int choice) {
    int bin =
        Bits.scale((int) (mixed >>> 32), bins)
            + choice * (1 + Bits.scale((int) mixed, strides))
            - bins;
    // This wraps around without a branch, because the processor could not predict one.
    return bin + (bins & (bin >> 31));
  }

  /**
   * The first candidate, unless its load is more than {@code slack} above another's; then the one
   * with the least load. A little slack keeps nearly all keys in their first candidate, where a
   * lookup begins, and leaves the bins up to about twice the slack apart.
   */
  public int choose(int[] candidates, IntUnaryOperator loadOfBin, int slack) {
    int best = candidates[0];
    int bestLoad = loadOfBin.applyAsInt(best) - slack;
    for (int i = 1; i < choices; i++) {
      int load = loadOfBin.applyAsInt(candidates[i]);
      if (load < bestLoad) {
        best = candidates[i];
        bestLoad = load;
      }
    }
    return best;
  }
}
