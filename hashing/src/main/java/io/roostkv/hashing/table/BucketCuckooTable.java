package io.roostkv.hashing.table;

import io.roostkv.hashing.Bits;
import io.roostkv.hashing.memory.PagePool;
import io.roostkv.hashing.memory.PagedLongs;
import io.roostkv.hashing.memory.Prefetcher;

/**
 * Cuckoo hashing, after Pagh and Rodler, with two buckets of four slots (Dietzfelbinger and
 * Weidling).
 *
 * <p>Layout: buckets of 32 bytes, two to a cache line. A hash's first bucket is its scaled top
 * bits; its second comes from a remix of the same 32 bits.
 *
 * <p>Invariant: an entry is in one of its two buckets, or in the overflow list.
 *
 * <p>Cost: a search reads at most two buckets while the overflow list is empty, as it is with a
 * good hash up to a load of about 0.97. An insert evicts entries along a random walk.
 */
final class BucketCuckooTable implements Table {
  private static final int BUCKET_SLOTS = 4;

  // Near the load limit a walk that has not ended by now rarely will.
  private static final int MAX_MOVES = 500;

  private final PagedLongs slots;
  private final int buckets;
  private final OverflowList overflow = new OverflowList();
  private int size;
  private long walk;

  BucketCuckooTable(int capacity, PagePool pool) {
    buckets = Math.max(2, (capacity + BUCKET_SLOTS - 1) / BUCKET_SLOTS);
    slots = new PagedLongs(pool, buckets * BUCKET_SLOTS);
  }

  @Override
  public int find(int hash, Lookup lookup) {
    int position = findIn(first(hash), hash, lookup);
    if (position != ABSENT) {
      lookup.took(1);
      return position;
    }
    position = findIn(second(hash), hash, lookup);
    if (position != ABSENT) {
      lookup.took(2);
      return position;
    }
    return overflow.find(hash, lookup, 2, capacity());
  }

  @Override
  public void insert(long slot) {
    size++;
    int bucket = first(Slot.hash(slot));
    if (placeIn(bucket, slot)) {
      return;
    }
    for (int moves = 0; moves < MAX_MOVES; moves++) {
      int first = first(Slot.hash(slot));
      bucket = bucket == first ? second(Slot.hash(slot)) : first;
      if (placeIn(bucket, slot)) {
        return;
      }
      int victim = bucket + (int) (Bits.mix(++walk) & (BUCKET_SLOTS - 1));
      long evicted = slots.get(victim);
      slots.set(victim, slot);
      slot = evicted;
    }
    overflow.add(slot);
  }

  @Override
  public void removeAt(int position) {
    if (position < capacity()) {
      slots.set(position, Slot.EMPTY);
    } else {
      overflow.remove(position - capacity());
    }
    size--;
  }

  @Override
  public void setAddress(int position, int address) {
    long slot = Slot.of(Slot.hash(slotAt(position)), address);
    if (position < capacity()) {
      slots.set(position, slot);
    } else {
      overflow.set(position - capacity(), slot);
    }
  }

  @Override
  public long slotAt(int position) {
    return position < capacity() ? slots.get(position) : overflow.get(position - capacity());
  }

  @Override
  public int positions() {
    return capacity() + overflow.size();
  }

  @Override
  public int size() {
    return size;
  }

  @Override
  public int capacity() {
    return buckets * BUCKET_SLOTS;
  }

  @Override
  public int overflow() {
    return overflow.size();
  }

  @Override
  public void prefetch(int hash, Prefetcher prefetcher) {
    slots.prefetch(first(hash), prefetcher);
    slots.prefetch(second(hash), prefetcher);
  }

  @Override
  public int peek(int hash) {
    int first = first(hash);
    int second = second(hash);
    int inFirst = slots.matchFour(first, hash);
    int matches = inFirst | slots.matchFour(second, hash) << BUCKET_SLOTS;

    // Masks stand in for branches here, since where a key sits cannot be predicted.
    int bucket = second ^ ((first ^ second) & (-inFirst >> 31));
    long slot = slots.get(bucket + Integer.numberOfTrailingZeros(matches) % BUCKET_SLOTS);
    return Slot.address(slot) & (-matches >> 31);
  }

  @Override
  public void close() {
    slots.close();
  }

  /** The position of the first slot of the hash's first bucket. */
  private int first(int hash) {
    return Bits.scale(hash, buckets) * BUCKET_SLOTS;
  }

  private int second(int hash) {
    return Bits.scale((int) (Bits.mix(hash) >>> 32), buckets) * BUCKET_SLOTS;
  }

  private int findIn(int bucket, int hash, Lookup lookup) {
    for (int matches = slots.matchFour(bucket, hash); matches != 0; matches &= matches - 1) {
      int position = bucket + Integer.numberOfTrailingZeros(matches);
      long slot = slots.get(position);
      if (slot != Slot.EMPTY && lookup.isKeyAt(Slot.address(slot))) {
        return position;
      }
    }
    return ABSENT;
  }

  private boolean placeIn(int bucket, long slot) {
    for (int position = bucket; position < bucket + BUCKET_SLOTS; position++) {
      if (slots.get(position) == Slot.EMPTY) {
        slots.set(position, slot);
        return true;
      }
    }
    return false;
  }
}
