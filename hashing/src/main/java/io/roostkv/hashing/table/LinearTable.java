package io.roostkv.hashing.table;

import io.roostkv.hashing.Bits;
import io.roostkv.hashing.memory.PagePool;
import io.roostkv.hashing.memory.PagedLongs;
import io.roostkv.hashing.memory.Prefetcher;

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
final class LinearTable implements Table {
  private static final int PEEK_SLOTS = 8;

  private final PagedLongs slots;
  private final int capacity;
  private int size;

  LinearTable(int capacity, PagePool pool) {
    this.capacity = capacity;
    this.slots = new PagedLongs(pool, capacity);
  }

  @Override
  public int find(int hash, Lookup lookup) {
    int position = home(hash);
    for (int probes = 1; ; probes++, position = next(position)) {
      long slot = slots.get(position);
      if (slot != Slot.EMPTY && Slot.hash(slot) == hash && lookup.isKeyAt(Slot.address(slot))) {
        lookup.took(probes);
        return position;
      }
      if (slot == Slot.EMPTY || probes == capacity) {
        lookup.took(probes);
        return ABSENT;
      }
    }
  }

  @Override
  public void insert(long slot) {
    assert size < capacity;
    int position = home(Slot.hash(slot));
    while (slots.get(position) != Slot.EMPTY) {
      position = next(position);
    }
    slots.set(position, slot);
    size++;
  }

  @Override
  public void removeAt(int position) {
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

  @Override
  public void setAddress(int position, int address) {
    slots.set(position, Slot.of(Slot.hash(slots.get(position)), address));
  }

  @Override
  public long slotAt(int position) {
    return slots.get(position);
  }

  @Override
  public int positions() {
    return capacity;
  }

  @Override
  public int size() {
    return size;
  }

  @Override
  public int capacity() {
    return capacity;
  }

  @Override
  public void prefetch(int hash, Prefetcher prefetcher) {
    slots.prefetch(home(hash), prefetcher);
  }

  @Override
  public int peek(int hash) {
    int position = home(hash);
    for (int i = 0; i < PEEK_SLOTS; i++, position = next(position)) {
      long slot = slots.get(position);
      if (slot == Slot.EMPTY || Slot.hash(slot) == hash) {
        return Slot.address(slot);
      }
    }
    return 0;
  }

  @Override
  public void close() {
    slots.close();
  }

  private int home(int hash) {
    return Bits.scale(hash, capacity);
  }

  private int next(int position) {
    return position + 1 == capacity ? 0 : position + 1;
  }

  private int distance(int from, int to) {
    return to >= from ? to - from : to - from + capacity;
  }
}
