package io.roostkv.hashing.table;

import java.util.Arrays;

/**
 * The entries for which a table has found no regular place. The list is slow to search, but never
 * loses one. It is on the heap, so that an insert cannot fail halfway for lack of pages.
 */
final class OverflowList {
  private long[] slots = {};
  private int size;

  int size() {
    return size;
  }

  long get(int index) {
    return slots[index];
  }

  void add(long slot) {
    if (size == slots.length) {
      slots = Arrays.copyOf(slots, Math.max(4, 2 * size));
    }
    slots[size++] = slot;
  }

  void setAddress(int index, int address) {
    slots[index] = Slot.withAddress(slots[index], address);
  }

  void remove(int index) {
    slots[index] = slots[--size];
  }

  /**
   * Ends a search that took {@code probesSoFar} without finding its key in a regular place.
   *
   * @param firstPosition the table's position for the list's first entry
   */
  int find(int hash, Lookup lookup, int probesSoFar, int firstPosition) {
    for (int i = 0; i < size; i++) {
      if (Slot.holds(slots[i], hash, lookup)) {
        lookup.took(probesSoFar + i + 1);
        return firstPosition + i;
      }
    }
    lookup.took(probesSoFar + size);
    return Table.ABSENT;
  }
}
