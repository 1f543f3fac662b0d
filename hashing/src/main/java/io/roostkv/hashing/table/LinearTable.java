package io.roostkv.hashing.table;

import io.roostkv.hashing.memory.PagePool;
import java.util.Optional;

/**
 * Linear probing, as analysed by Knuth (TAOCP volume 3, section 6.4).
 *
 * <p>Layout: one circular array of slots. A hash's home is its scaled top bits.
 *
 * <p>Invariant: no slot between an entry's home and its position is empty. Removal restores that by
 * shifting entries back (Knuth's Algorithm R), so there are no tombstones.
 *
 * <p>Cost: at load a, a hit takes (1 + 1/(1-a))/2 probes and a miss (1 + 1/(1-a)^2)/2, eight to a
 * cache line.
 */
class LinearTable extends ArrayTable {

  LinearTable(int capacity, PagePool pool) {
    super(capacity, pool);
  }

  static ExpectedProbes expectedProbes(double load) {
    double run = 1 / (1 - load);
    return new ExpectedProbes((1 + run) / 2, (1 + run * run) / 2, ExpectedProbes.Basis.FORMULA);
  }

  /** The exact means for a table of this size (Knuth's Theorem K). */
  static ExpectedProbes exactProbes(int keys, int capacity) {
    return new ExpectedProbes(
        (1 + knuthQ(0, capacity, keys - 1)) / 2,
        (1 + knuthQ(1, capacity, keys)) / 2,
        ExpectedProbes.Basis.FORMULA);
  }

  /** Knuth's Q_r(m, n) for r of 0 or 1, which tends to 1/(1-a)^(r+1) as the table grows. */
  private static double knuthQ(int r, int m, int n) {
    double sum = 0;
    double product = 1;
    for (int k = 0; product > 1e-18; product *= (double) (n - k++) / m) {
      sum += (1 + r * k) * product;
    }
    return sum;
  }

  @Override
  public final int find(int hash, Lookup lookup) {
    int position = home(hash);
    for (int probes = 1; ; probes++, position = next(position)) {
      long slot = slots.get(position);
      if (Slot.holds(slot, hash, lookup)) {
        lookup.took(probes);
        return position;
      }
      if (belongsBefore(hash, slot, position) || probes == capacity) {
        lookup.took(probes);
        return ABSENT;
      }
    }
  }

  @Override
  public final void insert(long slot) {
    assert size < capacity;
    size++;
    for (int position = home(Slot.hash(slot)); slot != Slot.EMPTY; position = next(position)) {
      long resident = slots.get(position);
      if (belongsBefore(Slot.hash(slot), resident, position)) {
        slots.set(position, slot);
        slot = resident;
      }
    }
  }

  @Override
  public final Optional<InsertCost> insertCounting(long slot) {
    int probes = 1;
    int displacements = 0;
    int carried = Slot.hash(slot);
    for (int at = home(carried); slots.get(at) != Slot.EMPTY; at = next(at), probes++) {
      if (belongsBefore(carried, slots.get(at), at)) {
        carried = Slot.hash(slots.get(at));
        displacements++;
      }
    }
    insert(slot);
    return Optional.of(new InsertCost(probes, displacements));
  }

  @Override
  public final void removeAt(int position) {
    int gap = position;
    slots.set(gap, Slot.EMPTY);
    long slot;
    for (int at = next(gap); (slot = slots.get(at)) != Slot.EMPTY; at = next(at)) {
      if (distance(home(Slot.hash(slot)), at) >= distance(gap, at)) {
        slots.set(gap, slot);
        slots.set(at, Slot.EMPTY);
        gap = at;
      }
    }
    size--;
  }

  /** Whether an entry with this hash that has come as far as {@code resident} takes its place. */
  boolean belongsBefore(int hash, long resident, int position) {
    return resident == Slot.EMPTY;
  }

  final int distance(int from, int to) {
    return to >= from ? to - from : to - from + capacity;
  }

  private int next(int position) {
    return position + 1 == capacity ? 0 : position + 1;
  }
}
