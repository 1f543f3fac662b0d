package io.roostkv.hashing.table;

import io.roostkv.hashing.memory.PagePool;

/**
 * Quadratic probing with the offsets 1, 3, 6, 10 and so on, after Hopgood and Davenport, "The
 * quadratic hash method when the table size is a power of 2".
 *
 * <p>Layout: one array of slots. Those offsets reach every slot only modulo a power of two, so they
 * are taken modulo the next one, and steps past the array's end are skipped. Any capacity serves.
 *
 * <p>Invariant: that of {@link TombstoneTable}.
 *
 * <p>Cost: no formula is proven. Knuth's for secondary clustering is within a few percent up to a
 * load of 0.9.
 */
final class QuadraticTable extends TombstoneTable {
  private final int mask;

  QuadraticTable(int capacity, PagePool pool) {
    super(capacity, pool);
    mask = Integer.highestOneBit(2 * capacity - 1) - 1;
  }

  static ExpectedProbes expectedProbes(double load) {
    double log = -Math.log1p(-load);
    return new ExpectedProbes(
        1 + log - load / 2, 1 / (1 - load) - load + log, ExpectedProbes.Basis.ESTIMATE);
  }

  @Override
  int positionAt(int hash, int step) {
    int position = (int) (home(hash) + step * (step + 1L) / 2) & mask;
    return position < capacity ? position : SKIP;
  }

  @Override
  int steps() {
    return mask + 1;
  }
}
