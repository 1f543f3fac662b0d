package io.roostkv.hashing.table;

import io.roostkv.hashing.memory.PagePool;
import io.roostkv.hashing.memory.Prefetcher;

/**
 * The default: a {@link CuckooTable} with two buckets of four slots, and searches made for that
 * shape.
 *
 * <p>Layout: buckets of 32 bytes, two to a cache line.
 *
 * <p>Cost: a search reads at most two cache lines, up to a load of about 0.97. It compares a
 * bucket's four hashes without a branch, since where a key sits cannot be predicted.
 */
final class BucketCuckooTable extends CuckooTable {
  private static final int BUCKET_SLOTS = 4;

  BucketCuckooTable(int capacity, PagePool pool) {
    super(2, BUCKET_SLOTS, capacity, pool);
  }

  @Override
  public int find(int hash, Lookup lookup) {
    int position = findIn(bucket(hash, 0), hash, lookup);
    if (position != ABSENT) {
      lookup.took(1);
      return position;
    }
    position = findIn(bucket(hash, 1), hash, lookup);
    if (position != ABSENT) {
      lookup.took(2);
      return position;
    }
    return findInOverflow(hash, lookup, 2);
  }

  @Override
  public void prefetch(int hash, Prefetcher prefetcher) {
    slots.prefetch(bucket(hash, 0), prefetcher);
    slots.prefetch(bucket(hash, 1), prefetcher);
  }

  private int findIn(int bucket, int hash, Lookup lookup) {
    for (int matches = slots.matchFour(bucket, hash); matches != 0; matches &= matches - 1) {
      int position = bucket + Integer.numberOfTrailingZeros(matches);
      if (Slot.holds(slots.get(position), hash, lookup)) {
        return position;
      }
    }
    return ABSENT;
  }
}
