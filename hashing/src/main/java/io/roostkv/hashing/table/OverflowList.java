package io.roostkv.hashing.table;

import java.util.Arrays;

/**
 * Entries for which a table has no regular place, such as many with one hash. It is slow to search,
 * but never loses one. It is on the heap so that adding cannot fail for lack of pages halfway
 * through an insert.
 */
final class OverflowList {
  private long[] slots = {};
  private int size;

  int size() {
    return size;
  }

  /**
   * Ends a search that took {@code probesSoFar} without finding its key. Positions in this list
   * count from {@code firstPosition}.
   */
  int find(int hash, Lookup lookup, int probesSoFar, int firstPosition) {
    for (int i = 0; i < size; i++) {
      if (Slot.hash(slots[i]) == hash && lookup.isKeyAt(Slot.address(slots[i]))) {
        lookup.took(probesSoFar + i + 1);
        return firstPosition + i;
      }
    }
    lookup.took(probesSoFar + size);
    return Table.ABSENT;
  }

  void add(long slot) {
    if (size == slots.length) {
      slots = Arrays.copyOf(slots, Math.max(4, 2 * size));
    }
    slots[size++] = slot;
  }

  long get(int index) {
    return slots[index];
  }

  void set(int index, long slot) {
    slots[index] = slot;
  }

  void remove(int index) {
    slots[index] = slots[--size];
  }
}
