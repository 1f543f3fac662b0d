package io.roostkv.server.stats;

import java.util.Arrays;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.stream.IntStream;

/**
 * Counts durations, in four cells for each power of two, so that each is known to within a quarter.
 * Recording is one addition.
 */
public final class DurationHistogram {
  private static final int STEP_BITS = 2;
  private static final int STEPS = 1 << STEP_BITS;

  private final long[] cells = new long[Long.SIZE * STEPS];

  public long count() {
    return Arrays.stream(cells).sum();
  }

  /** How many durations are certainly under {@code nanos}. That is exact for a power of two. */
  public long countUnder(long nanos) {
    return Arrays.stream(cells, 0, cellOf(nanos)).sum();
  }

  /** An upper bound on a percentile of the durations. The histogram must not be empty. */
  public long nanosAt(double percentile) {
    long rank = Math.max(1, (long) Math.ceil((double) count() * percentile / 100));
    int cell = 0;
    while (cell < cells.length - 1 && (rank -= cells[cell]) > 0) {
      cell++;
    }
    return upperNanos(cell);
  }

  /** The cells that are not empty, each by the upper bound of its durations. */
  public SortedMap<Long, Long> cells() {
    var used = new TreeMap<Long, Long>();
    IntStream.range(0, cells.length)
        .filter(cell -> cells[cell] > 0)
        .forEach(cell -> used.put(upperNanos(cell), cells[cell]));
    return used;
  }

  void record(long nanos, int times) {
    cells[cellOf(nanos)] += times;
  }

  void add(DurationHistogram other, int sign) {
    Arrays.setAll(cells, i -> cells[i] + sign * other.cells[i]);
  }

  private static int cellOf(long nanos) {
    int shift = Long.SIZE - 1 - STEP_BITS - Long.numberOfLeadingZeros(Math.max(0, nanos) | STEPS);
    return shift * STEPS + (int) (Math.max(0, nanos) >>> shift);
  }

  private static long upperNanos(int cell) {
    return cell < STEPS ? cell + 1 : (long) (STEPS + cell % STEPS + 1) << (cell / STEPS - 1);
  }
}
