package io.roostkv.hashing.table;

import io.roostkv.hashing.Bits;
import io.roostkv.hashing.memory.PagePool;

/**
 * Funnel hashing, after Farach-Colton, Krapivin and Kuszmaul, "Optimal Bounds for Open Addressing
 * Without Reordering".
 *
 * <p>Layout: one array, cut into levels of a half, a quarter, an eighth and so on. A sequence tries
 * a few random slots in each level, and as a last resort walks back from the array's end. The paper
 * shrinks levels by 3/4 and tries neighbouring slots; random ones fill a level with fewer tries.
 *
 * <p>Invariant: that of {@link TombstoneTable}.
 *
 * <p>Cost: with a share e of the slots free, a sequence ends after about log(1/e) levels, and each
 * needs about log(1/e) tries to fill that far. So even the last inserts take O(log^2(1/e)) probes,
 * where a random sequence takes 1/e. At ordinary loads it is the slower of the two.
 */
final class FunnelTable extends TombstoneTable {
  // Leaves about 0.02% of a level free, which suits loads up to 0.999.
  private static final int TRIES_PER_LEVEL = 6;

  private final int levels;

  FunnelTable(int capacity, PagePool pool) {
    super(capacity, pool);
    levels = Integer.SIZE - Integer.numberOfLeadingZeros(capacity);
  }

  /** A miss passes the full levels, and the mean key is in the second. */
  static ExpectedProbes expectedProbes(double load) {
    double miss = TRIES_PER_LEVEL * (1 - Math.log1p(-load) / Math.log(2));
    return new ExpectedProbes(
        Math.min(miss, 2 * TRIES_PER_LEVEL), miss, ExpectedProbes.Basis.BOUND);
  }

  @Override
  int home(int hash) {
    return inLevel(0, hash);
  }

  @Override
  int positionAt(int hash, int step) {
    int level = step / TRIES_PER_LEVEL;
    if (level >= levels) {
      return steps() - 1 - step;
    }
    return inLevel(level, step == 0 ? hash : Bits.remix(hash, step));
  }

  @Override
  int steps() {
    return levels * TRIES_PER_LEVEL + capacity;
  }

  private int inLevel(int level, int hash) {
    int rest = capacity >> level;
    return capacity - rest + Bits.scale(hash, rest - rest / 2);
  }
}
