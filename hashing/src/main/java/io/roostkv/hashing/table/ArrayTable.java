package io.roostkv.hashing.table;

import io.roostkv.hashing.Bits;
import io.roostkv.hashing.memory.PagePool;
import io.roostkv.hashing.memory.PagedLongs;
import io.roostkv.hashing.memory.Prefetcher;

/**
 * The base of the tables that are one array of slots, in which a search starts at the hash's home
 * slot.
 */
abstract class ArrayTable implements Table {
  private static final int NEARBY_SLOTS = 3;

  final PagedLongs slots;
  final int capacity;
  int size;

  ArrayTable(int capacity, PagePool pool) {
    this.capacity = capacity;
    this.slots = new PagedLongs(pool, capacity);
  }

  int home(int hash) {
    return Bits.scale(hash, capacity);
  }

  @Override
  public final void setAddress(int position, int address) {
    slots.set(position, Slot.withAddress(slots.get(position), address));
  }

  @Override
  public final long slotAt(int position) {
    return Slot.orEmpty(slots.get(position));
  }

  @Override
  public final int positions() {
    return capacity;
  }

  @Override
  public final int size() {
    return size;
  }

  @Override
  public final int capacity() {
    return capacity;
  }

  @Override
  public final void prefetch(int hash, Prefetcher prefetcher) {
    slots.prefetch(home(hash), prefetcher);
    slots.prefetch(Math.min(home(hash) + NEARBY_SLOTS, capacity - 1), prefetcher);
  }

  @Override
  public final void close() {
    slots.close();
  }
}
