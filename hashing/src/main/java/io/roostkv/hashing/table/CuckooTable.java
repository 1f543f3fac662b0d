package io.roostkv.hashing.table;

import io.roostkv.hashing.Bits;
import io.roostkv.hashing.memory.PagePool;
import io.roostkv.hashing.memory.Prefetcher;

/**
 * Cuckoo hashing, after Pagh and Rodler, with any number of choices (Fotakis, Pagh, Sanders and
 * Spirakis) and of slots per bucket (Dietzfelbinger and Weidling).
 *
 * <p>Layout: an array of buckets. A hash's first bucket is its scaled top bits, and the others come
 * from remixes of the same 32 bits.
 *
 * <p>Invariant: an entry is in one of its buckets, or in the overflow list.
 *
 * <p>Cost: a search reads at most one bucket per choice while the overflow list is empty, as it is
 * with a good hash up to a load that depends on the shape. An insert evicts entries along a random
 * walk.
 */
class CuckooTable extends OverflowingTable {
  // Near the load limit a walk that has not ended by now rarely will.
  private static final int MAX_MOVES = 2000;
  // Swapping entries of equal hash gets nowhere, and a flood would make every walk do it.
  private static final int MAX_IDLE_MOVES = 16;

  private final int choices;
  private final int bucketSlots;
  private final int buckets;
  private long walk;

  CuckooTable(int choices, int bucketSlots, int capacity, PagePool pool) {
    super((capacity + bucketSlots - 1L) / bucketSlots * bucketSlots, pool);
    this.choices = choices;
    this.bucketSlots = bucketSlots;
    this.buckets = slots.length() / bucketSlots;
  }

  @Override
  public int find(int hash, Lookup lookup) {
    for (int choice = 0; choice < choices; choice++) {
      int bucket = bucket(hash, choice);
      for (int position = bucket; position < bucket + bucketSlots; position++) {
        if (Slot.holds(slots.get(position), hash, lookup)) {
          lookup.took(choice + 1);
          return position;
        }
      }
    }
    return findInOverflow(hash, lookup, choices);
  }

  @Override
  public final void insert(long slot) {
    size++;
    int evictedFrom = ABSENT;
    for (int moves = 0, idleMoves = 0; moves < MAX_MOVES && idleMoves < MAX_IDLE_MOVES; moves++) {
      int hash = Slot.hash(slot);
      for (int choice = 0; choice < choices; choice++) {
        int bucket = bucket(hash, choice);
        if (bucket != evictedFrom && placeIn(bucket, slot)) {
          return;
        }
      }
      evictedFrom = randomBucket(hash, evictedFrom);
      int victim = evictedFrom + random(bucketSlots);
      long evicted = slots.get(victim);
      slots.set(victim, slot);
      slot = evicted;
      idleMoves += Slot.hash(evicted) == hash ? 1 : 0;
    }
    addToOverflow(slot);
  }

  @Override
  final void removeFromArray(int position) {
    slots.set(position, Slot.EMPTY);
  }

  @Override
  public final int capacity() {
    return slots.length();
  }

  @Override
  public void prefetch(int hash, Prefetcher prefetcher) {
    for (int choice = 0; choice < choices; choice++) {
      slots.prefetch(bucket(hash, choice), prefetcher);
    }
  }

  /** The position of the first slot of one of the hash's buckets. */
  final int bucket(int hash, int choice) {
    return Bits.scale(choice == 0 ? hash : Bits.remix(hash, choice), buckets) * bucketSlots;
  }

  private int randomBucket(int hash, int avoided) {
    int choice = random(choices);
    int bucket = bucket(hash, choice);
    return bucket != avoided ? bucket : bucket(hash, (choice + 1 + random(choices - 1)) % choices);
  }

  private int random(int bound) {
    return Bits.scale((int) Bits.mix(++walk), bound);
  }

  private boolean placeIn(int bucket, long slot) {
    for (int position = bucket; position < bucket + bucketSlots; position++) {
      if (slots.get(position) == Slot.EMPTY) {
        slots.set(position, slot);
        return true;
      }
    }
    return false;
  }
}
