package io.roostkv.server.shard.probe;

import java.util.Arrays;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.stream.IntStream;

/**
 * Lookups by their number of probes: exactly up to 16, then by powers of two. The sum and the
 * maximum are exact. Counting a short lookup is one increment.
 */
public final class ProbeHistogram {
  private static final int EXACT_BITS = 4;
  private static final int EXACT = 1 << EXACT_BITS;

  private final long[] cells = new long[cellOf(Integer.MAX_VALUE) + 1];
  private long longSum;
  private int longMax;

  ProbeHistogram() {}

  /** Lookups of at most {@code probes}, which above 16 must be a power of two. */
  public long countAtMost(int probes) {
    return Arrays.stream(cells, 0, cellOf(probes) + 1).sum();
  }

  public long count() {
    return Arrays.stream(cells).sum();
  }

  public long sum() {
    return longSum + IntStream.rangeClosed(1, EXACT).mapToLong(i -> i * cells[i]).sum();
  }

  public int max() {
    return IntStream.rangeClosed(1, EXACT).filter(i -> cells[i] > 0).reduce(longMax, Math::max);
  }

  /** The lookups in each cell that has any, by the most probes that the cell stands for. */
  public SortedMap<Long, Long> cells() {
    var counts = new TreeMap<Long, Long>();
    for (int cell = 0; cell < cells.length; cell++) {
      if (cells[cell] > 0) {
        counts.put(cell <= EXACT ? cell : 1L << (cell - EXACT + EXACT_BITS), cells[cell]);
      }
    }
    return counts;
  }

  void count(int probes) {
    cells[cellOf(probes)]++;
    if (probes > EXACT) {
      longSum += probes;
      longMax = Math.max(longMax, probes);
    }
  }

  void add(ProbeHistogram other) {
    Arrays.setAll(cells, i -> cells[i] + other.cells[i]);
    longSum += other.longSum;
    longMax = Math.max(longMax, other.longMax);
  }

  private static int cellOf(int probes) {
    return probes <= EXACT
        ? probes
        : EXACT - EXACT_BITS + Integer.SIZE - Integer.numberOfLeadingZeros(probes - 1);
  }
}
