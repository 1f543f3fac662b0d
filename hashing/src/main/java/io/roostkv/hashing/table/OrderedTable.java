package io.roostkv.hashing.table;

import io.roostkv.hashing.memory.PagePool;

/**
 * Linear probing with sorted runs, after Amble and Knuth, "Ordered hash tables".
 *
 * <p>Layout: that of {@link LinearTable}.
 *
 * <p>Invariant: each run is in the order of its hashes. Homes rise with hashes, so that is the
 * order of Robin Hood hashing, and shifting back on removal keeps it.
 *
 * <p>Cost: a miss stops at the first greater hash, so it takes as many probes as a hit: (1 +
 * 1/(1-a))/2 at load a. An insert still moves entries to the end of the run.
 */
final class OrderedTable extends LinearTable {
  OrderedTable(int capacity, PagePool pool) {
    super(capacity, pool);
  }

  static ExpectedProbes expectedProbes(double load) {
    double hit = LinearTable.expectedProbes(load).hit();
    return new ExpectedProbes(hit, hit, ExpectedProbes.Basis.FORMULA);
  }

  /** A miss costs what the key would cost as a hit, once it is inserted. */
  static ExpectedProbes exactProbes(int keys, int capacity) {
    return new ExpectedProbes(
        LinearTable.exactProbes(keys, capacity).hit(),
        LinearTable.exactProbes(keys + 1, capacity).hit(),
        ExpectedProbes.Basis.FORMULA);
  }

  /** An insert moves every entry from where a miss stops to the end of the run. */
  static ExpectedInsert expectedInsert(int keys, int capacity) {
    double toEndOfRun = LinearTable.exactProbes(keys, capacity).miss();
    return new ExpectedInsert(
        toEndOfRun, toEndOfRun - exactProbes(keys, capacity).miss(), ExpectedProbes.Basis.FORMULA);
  }

  /** Distances from home come first, because a run can wrap from the highest hash to the lowest. */
  @Override
  boolean belongsBefore(int hash, long resident, int position) {
    int further = distance(home(hash), position) - distance(home(Slot.hash(resident)), position);
    return resident == Slot.EMPTY
        || further > 0
        || (further == 0 && Integer.compareUnsigned(hash, Slot.hash(resident)) < 0);
  }
}
