package io.roostkv.hashing.table;

import io.roostkv.hashing.memory.PagePool;
import java.util.Optional;

/**
 * Open addressing in which each hash has a sequence of slots of its own. Nothing tells which other
 * sequences pass through a slot, so a removal leaves a tombstone there.
 *
 * <p>Invariant: no slot before an entry in its sequence is empty.
 */
abstract class TombstoneTable extends ArrayTable {
  /** What {@link #positionAt} gives for a step that falls outside the array. It is no probe. */
  static final int SKIP = -1;

  private static final long TOMBSTONE = Slot.marker(1);

  private int tombstones;

  TombstoneTable(int capacity, PagePool pool) {
    super(capacity, pool);
  }

  /** The slot at a step of a hash's sequence, or {@link #SKIP}. Step 0 is its home. */
  abstract int positionAt(int hash, int step);

  /** The number of steps within which every sequence reaches every slot. */
  abstract int steps();

  @Override
  public final int find(int hash, Lookup lookup) {
    int probes = 0;
    for (int step = 0; step < steps(); step++) {
      int position = positionAt(hash, step);
      if (position != SKIP) {
        probes++;
        long slot = slots.get(position);
        if (slot == Slot.EMPTY) {
          break;
        }
        if (Slot.holds(slot, hash, lookup)) {
          lookup.took(probes);
          return position;
        }
      }
    }
    lookup.took(probes);
    return ABSENT;
  }

  @Override
  public final void insert(long slot) {
    assert size < capacity;
    int position = SKIP;
    for (int step = 0; position == SKIP || slotAt(position) != Slot.EMPTY; step++) {
      position = positionAt(Slot.hash(slot), step);
    }
    if (slots.get(position) == TOMBSTONE) {
      tombstones--;
    }
    slots.set(position, slot);
    size++;
  }

  @Override
  public final Optional<InsertCost> insertCounting(long slot) {
    insert(slot);
    // The new entry is in the first free slot of its sequence, so a search retraces the insert.
    var meter = new ProbeMeter();
    meter.find(this, slot);
    return Optional.of(new InsertCost((int) meter.probes(), 0));
  }

  @Override
  public final void removeAt(int position) {
    slots.set(position, TOMBSTONE);
    tombstones++;
    size--;
  }

  /** With half of the free slots taken by tombstones, a miss costs twice what the load says. */
  @Override
  public final boolean isWorn() {
    return 2L * tombstones > capacity - size;
  }
}
