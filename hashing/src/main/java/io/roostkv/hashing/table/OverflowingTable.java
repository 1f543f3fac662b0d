package io.roostkv.hashing.table;

import io.roostkv.hashing.memory.PagePool;
import io.roostkv.hashing.memory.PagedLongs;

/**
 * An array of slots whose regular places cannot take every set of hashes. The entries left over go
 * to an {@link OverflowList}, whose positions follow those of the array.
 */
abstract class OverflowingTable implements Table {
  final PagedLongs slots;
  int size;

  private final OverflowList overflow = new OverflowList();

  OverflowingTable(long length, PagePool pool) {
    slots = new PagedLongs(pool, length);
  }

  /** Empties a position of the array. */
  abstract void removeFromArray(int position);

  /** Ends a search that took {@code probesSoFar} without finding its key in the array. */
  final int findInOverflow(int hash, Lookup lookup, int probesSoFar) {
    return overflow.find(hash, lookup, probesSoFar, slots.length());
  }

  final void addToOverflow(long slot) {
    overflow.add(slot);
  }

  @Override
  public final void removeAt(int position) {
    size--;
    if (position < slots.length()) {
      removeFromArray(position);
    } else {
      overflow.remove(position - slots.length());
    }
  }

  @Override
  public final void setAddress(int position, int address) {
    if (position < slots.length()) {
      slots.set(position, Slot.withAddress(slots.get(position), address));
    } else {
      overflow.setAddress(position - slots.length(), address);
    }
  }

  @Override
  public long slotAt(int position) {
    return position < slots.length()
        ? slots.get(position)
        : overflow.get(position - slots.length());
  }

  @Override
  public final int positions() {
    return slots.length() + overflow.size();
  }

  @Override
  public final int size() {
    return size;
  }

  @Override
  public final int overflow() {
    return overflow.size();
  }

  @Override
  public final void close() {
    slots.close();
  }
}
