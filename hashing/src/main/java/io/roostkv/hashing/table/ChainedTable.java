package io.roostkv.hashing.table;

import io.roostkv.hashing.Bits;
import io.roostkv.hashing.memory.PagePool;
import io.roostkv.hashing.memory.PagedLongs;
import io.roostkv.hashing.memory.Prefetcher;
import java.util.Optional;

/**
 * Separate chaining (Knuth, TAOCP volume 3, section 6.4).
 *
 * <p>Layout: as many entries as buckets, in one array. Element 2i is entry i. Element 2i + 1 holds
 * two links: to the first entry of bucket i, and to the entry after entry i. A link is an index
 * plus one, so zero ends a list. Removed entries form a list of their own.
 *
 * <p>Invariant: an entry is in the list of its hash's bucket.
 *
 * <p>Cost: at load a, a hit examines 1 + a/2 entries and a miss a, each a cache miss. It takes 16
 * bytes per slot.
 */
final class ChainedTable implements Table {
  private static final int END = -1;

  private final PagedLongs cells;
  private final int capacity;
  private int size;
  private int firstFree = END;

  ChainedTable(int capacity, PagePool pool) {
    this.capacity = capacity;
    this.cells = new PagedLongs(pool, 2L * capacity);
  }

  static ExpectedProbes expectedProbes(double load) {
    return new ExpectedProbes(1 + load / 2, load, ExpectedProbes.Basis.FORMULA);
  }

  static ExpectedInsert expectedInsert(int keys, int capacity) {
    return new ExpectedInsert(1, 0, ExpectedProbes.Basis.FORMULA);
  }

  @Override
  public int find(int hash, Lookup lookup) {
    int probes = 0;
    for (int entry = first(bucket(hash)); entry != END; entry = next(entry)) {
      probes++;
      if (Slot.holds(slotAt(entry), hash, lookup)) {
        lookup.took(probes);
        return entry;
      }
    }
    lookup.took(probes);
    return ABSENT;
  }

  @Override
  public void insert(long slot) {
    assert size < capacity;
    // If no entry has been removed, those in use are the lowest ones, so the next is free.
    int entry = size++;
    if (firstFree != END) {
      entry = firstFree;
      firstFree = next(entry);
    }
    int bucket = bucket(Slot.hash(slot));
    cells.set(2 * entry, slot);
    link(entry, first(entry), first(bucket));
    link(bucket, entry, next(bucket));
  }

  /** A new entry goes to the head of its list. */
  @Override
  public Optional<InsertCost> insertCounting(long slot) {
    insert(slot);
    return Optional.of(new InsertCost(1, 0));
  }

  @Override
  public void removeAt(int position) {
    int bucket = bucket(Slot.hash(slotAt(position)));
    int before = first(bucket);
    if (before == position) {
      link(bucket, next(position), next(bucket));
    } else {
      while (next(before) != position) {
        before = next(before);
      }
      link(before, first(before), next(position));
    }
    cells.set(2 * position, Slot.EMPTY);
    link(position, first(position), firstFree);
    firstFree = position;
    size--;
  }

  @Override
  public void setAddress(int position, int address) {
    cells.set(2 * position, Slot.withAddress(slotAt(position), address));
  }

  @Override
  public long slotAt(int position) {
    return cells.get(2 * position);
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
    cells.prefetch(2 * bucket(hash), prefetcher);
  }

  @Override
  public void close() {
    cells.close();
  }

  private int bucket(int hash) {
    return Bits.scale(hash, capacity);
  }

  private int first(int bucket) {
    return (int) (cells.get(2 * bucket + 1) >>> 32) - 1;
  }

  private int next(int entry) {
    return (int) cells.get(2 * entry + 1) - 1;
  }

  private void link(int index, int first, int next) {
    cells.set(2 * index + 1, ((first + 1L) << 32) | (next + 1L));
  }
}
