package io.roostkv.hashing.table;

import io.roostkv.hashing.Bits;
import io.roostkv.hashing.memory.PagePool;
import io.roostkv.hashing.memory.Prefetcher;
import java.util.Optional;

/**
 * The tables {@code cuckoo-3} and {@code cuckoo-4}: d-ary cuckoo hashing, after Fotakis, Pagh,
 * Sanders and Spirakis, in which a key has d choices of a single slot.
 *
 * <p>Layout: one array of slots. A hash's first choice is its scaled top bits, and the others come
 * from remixes of the same 32 bits.
 *
 * <p>Invariant: an entry is in one of its choices, or in the overflow list.
 *
 * <p>Cost: a search reads at most d slots while the overflow list is empty, as it is with a good
 * hash up to a load that depends on d. An insert evicts entries along a random walk.
 */
final class DaryCuckooTable extends OverflowingTable {
  // Near the load limit a walk that has not ended by now rarely will.
  private static final int MAX_MOVES = 2000;
  // Swapping two entries of equal hash frees no slot. Under a flood every walk would do only that,
  // so a walk ends after this many such swaps.
  private static final int MAX_IDLE_MOVES = 16;

  private final int choices;

  private long walk;

  DaryCuckooTable(int choices, int capacity, PagePool pool) {
    super(capacity, pool);
    this.choices = choices;
  }

  @Override
  public int find(int hash, Lookup lookup) {
    for (int choice = 0; choice < choices; choice++) {
      int position = positionOf(hash, choice);
      if (Slot.holds(slots.get(position), hash, lookup)) {
        lookup.took(choice + 1);
        return position;
      }
    }
    return findInOverflow(hash, lookup, choices);
  }

  @Override
  public void insert(long slot) {
    place(slot);
  }

  @Override
  public Optional<InsertCost> insertCounting(long slot) {
    int overflowBefore = overflow();
    int probes = place(slot);
    // Each eviction follows a look at all choices. The last probe found a slot, unless none did.
    int fruitless = overflow() == overflowBefore ? probes - 1 : probes;
    return Optional.of(new InsertCost(probes, fruitless / choices));
  }

  /** Inserts an entry, and returns the probes that it took. */
  private int place(long slot) {
    size++;
    int evictedFrom = ABSENT;
    int moves = 0;
    for (int idleMoves = 0; moves < MAX_MOVES && idleMoves < MAX_IDLE_MOVES; moves++) {
      int hash = Slot.hash(slot);
      for (int choice = 0; choice < choices; choice++) {
        int position = positionOf(hash, choice);
        if (slots.get(position) == Slot.EMPTY) {
          slots.set(position, slot);
          return moves * choices + choice + 1;
        }
      }
      evictedFrom = randomPosition(hash, evictedFrom);
      long evicted = slots.get(evictedFrom);
      slots.set(evictedFrom, slot);
      slot = evicted;
      idleMoves += Slot.hash(evicted) == hash ? 1 : 0;
    }
    addToOverflow(slot);
    return moves * choices;
  }

  @Override
  void removeFromArray(int position) {
    slots.set(position, Slot.EMPTY);
  }

  @Override
  public int capacity() {
    return slots.length();
  }

  @Override
  public void prefetch(int hash, Prefetcher prefetcher) {
    for (int choice = 0; choice < choices; choice++) {
      slots.prefetch(positionOf(hash, choice), prefetcher);
    }
  }

  private int positionOf(int hash, int choice) {
    return Bits.scale(choice == 0 ? hash : Bits.remix(hash, choice), slots.length());
  }

  private int randomPosition(int hash, int avoided) {
    int choice = random(choices);
    int position = positionOf(hash, choice);
    return position != avoided
        ? position
        : positionOf(hash, (choice + 1 + random(choices - 1)) % choices);
  }

  private int random(int bound) {
    return Bits.scale((int) Bits.mix(++walk), bound);
  }
}
