package io.roostkv.hashing.table;

import io.roostkv.hashing.memory.PagePool;
import io.roostkv.hashing.memory.PagedLongs;
import java.util.Arrays;

/**
 * A table whose regular places cannot take every set of hashes. The entries left over go to a list,
 * which is slow to search but never loses one. The list is on the heap, so that an insert cannot
 * fail halfway for lack of pages. Its positions follow those of the array.
 */
abstract class OverflowingTable implements Table {
  final PagedLongs slots;
  int size;

  private long[] overflow = {};
  private int overflowSize;

  OverflowingTable(long length, PagePool pool) {
    slots = new PagedLongs(pool, length);
  }

  /** Empties a position of the array. */
  abstract void removeFromArray(int position);

  /** Ends a search that took {@code probesSoFar} without finding its key in the array. */
  final int findInOverflow(int hash, Lookup lookup, int probesSoFar) {
    for (int i = 0; i < overflowSize; i++) {
      if (Slot.holds(overflow[i], hash, lookup)) {
        lookup.took(probesSoFar + i + 1);
        return slots.length() + i;
      }
    }
    lookup.took(probesSoFar + overflowSize);
    return ABSENT;
  }

  final void addToOverflow(long slot) {
    if (overflowSize == overflow.length) {
      overflow = Arrays.copyOf(overflow, Math.max(4, 2 * overflowSize));
    }
    overflow[overflowSize++] = slot;
  }

  @Override
  public final void removeAt(int position) {
    size--;
    if (position < slots.length()) {
      removeFromArray(position);
    } else {
      overflow[position - slots.length()] = overflow[--overflowSize];
    }
  }

  @Override
  public final void setAddress(int position, int address) {
    long slot = Slot.withAddress(slotAt(position), address);
    if (position < slots.length()) {
      slots.set(position, slot);
    } else {
      overflow[position - slots.length()] = slot;
    }
  }

  @Override
  public long slotAt(int position) {
    return position < slots.length() ? slots.get(position) : overflow[position - slots.length()];
  }

  @Override
  public final int positions() {
    return slots.length() + overflowSize;
  }

  @Override
  public final int size() {
    return size;
  }

  @Override
  public final int overflow() {
    return overflowSize;
  }

  @Override
  public final void close() {
    slots.close();
  }
}
