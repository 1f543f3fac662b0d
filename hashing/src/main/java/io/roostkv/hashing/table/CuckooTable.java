package io.roostkv.hashing.table;

import static io.roostkv.cuckoo.Bucket.DISPLACED;
import static io.roostkv.cuckoo.Bucket.SLOTS;

import io.roostkv.cuckoo.Bucket;
import io.roostkv.cuckoo.FlatTable;
import io.roostkv.hashing.Bits;
import io.roostkv.hashing.memory.PagePool;
import io.roostkv.hashing.memory.Prefetcher;
import io.roostkv.memory.PagedLines;
import java.util.Optional;
import java.util.function.IntUnaryOperator;
import java.util.function.LongConsumer;
import org.jspecify.annotations.Nullable;

/**
 * The tables {@code cuckoo} and {@code quotient}, which differ only in how full they are kept:
 * cuckoo hashing (Pagh and Rodler) with two buckets of ten six-byte slots, each {@link Bucket} one
 * cache line.
 *
 * <p>Quotienting (Knuth, TAOCP 6.4, exercise 13): a key's home bucket is its scaled hash, so the
 * bucket's number already tells the top of the hash. A slot stores only the remainder, and what
 * that saves goes to the record's address. As in a cuckoo filter (Fan, Andersen, Kaminsky and
 * Mitzenmacher), the second bucket follows from the home and the remainder, so an entry's whole
 * hash can be worked out in either.
 *
 * <p>A slot has address bits for at least 1.6 KB of records per slot. If records are larger, the
 * remaining bits go to an array on the heap.
 *
 * <p>Invariant: an entry is in its home bucket, in its second, or in the overflow list. One that is
 * in its second is counted in its home's header, under the low bits of its hash, as in F14's
 * overflow counts.
 *
 * <p>Cost: a search reads at most two cache lines while the overflow list is empty. An insert
 * prefers the home bucket, and a miss stops there unless the header counts a displaced entry like
 * it, so most searches read one line ({@link CuckooTheory}). The table extends its array instead of
 * holding one, which saves every search a cache miss.
 */
final class CuckooTable extends PagedLines implements Table, FlatTable.Source {
  // Near the load limit a walk that has not ended by now rarely will.
  private static final int MAX_MOVES = 2000;
  // Swapping two entries of equal hash frees no slot. Under a flood every walk would do only that,
  // so a walk ends after this many such swaps.
  private static final int MAX_IDLE_MOVES = 16;
  // Few tables ever overflow, so they share this list until they do.
  private static final OverflowList NO_OVERFLOW = new OverflowList();

  private final int buckets;
  private final int addressBits;
  private final int addressMask;
  private OverflowList overflow = NO_OVERFLOW;
  private char @Nullable [] highAddressBits;
  private int size;
  private int walk;

  CuckooTable(int capacity, PagePool pool) {
    super(pool.allocator(), bucketsFor(capacity));
    buckets = bucketsFor(capacity);
    addressBits = Bucket.addressBits(buckets);
    addressMask = (1 << addressBits) - 1;
  }

  @Override
  public int find(int hash, Lookup lookup) {
    int home = home(hash);
    int position = findIn(home, hash, 0, lookup);
    if (position != ABSENT) {
      lookup.took(1);
      return position;
    }
    return findAway(home, hash, lookup);
  }

  @Override
  public void insert(long slot) {
    size++;
    int home = home(Slot.hash(slot));
    if (!append(home, slot, 0)) {
      insertAway(home, slot);
    }
  }

  @Override
  public Optional<InsertCost> insertCounting(long slot) {
    boolean homeIsFull = Bucket.size(line(home(Slot.hash(slot)))) == SLOTS;
    int walkBefore = walk;
    insert(slot);
    // Choosing a victim advances the walk by one.
    int evictions = walk - walkBefore;
    return Optional.of(new InsertCost((homeIsFull ? 2 : 1) + evictions, evictions));
  }

  @Override
  public void removeAt(int position) {
    size--;
    if (position < capacity()) {
      take(position / SLOTS, position % SLOTS);
    } else {
      overflow.remove(position - capacity());
    }
  }

  @Override
  public void setAddress(int position, int address) {
    if (position < capacity()) {
      int bucket = position / SLOTS;
      int index = position % SLOTS;
      long line = line(bucket);
      putWord(line, bucket, index, Bucket.word(line, index) & ~addressMask, address);
    } else {
      overflow.setAddress(position - capacity(), address);
    }
  }

  /** Unlike the default, this works out no entry's hash. */
  @Override
  public void replaceAddresses(IntUnaryOperator newAddress) {
    for (int bucket = 0; bucket < buckets; bucket++) {
      long line = line(bucket);
      for (int index = 0, end = Bucket.size(line); index < end; index++) {
        int word = Bucket.word(line, index);
        int address = newAddress.applyAsInt(address(bucket, index, word));
        putWord(line, bucket, index, word & ~addressMask, address);
      }
    }
    for (int i = 0; i < overflow.size(); i++) {
      overflow.setAddress(i, newAddress.applyAsInt(Slot.address(overflow.get(i))));
    }
  }

  @Override
  public void lowerAddresses(int from, int amount) {
    if (highAddressBits != null || overflow.size() > 0) {
      Table.super.lowerAddresses(from, amount);
      return;
    }
    for (int bucket = 0; bucket < buckets; bucket++) {
      Bucket.lowerAddresses(line(bucket), addressMask, from, amount);
    }
  }

  @Override
  public long slotAt(int position) {
    if (position >= capacity()) {
      return overflow.get(position - capacity());
    }
    int bucket = position / SLOTS;
    int index = position % SLOTS;
    long line = line(bucket);
    return index < Bucket.size(line) ? slotIn(line, bucket, index, lowestHash(bucket)) : Slot.EMPTY;
  }

  @Override
  public void forEachSlot(LongConsumer action) {
    for (int bucket = 0; bucket < buckets; bucket++) {
      long line = line(bucket);
      int lowestHash = lowestHash(bucket);
      for (int index = 0, end = Bucket.size(line); index < end; index++) {
        action.accept(slotIn(line, bucket, index, lowestHash));
      }
    }
    for (int i = 0; i < overflow.size(); i++) {
      action.accept(overflow.get(i));
    }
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
    return buckets * SLOTS;
  }

  @Override
  public int overflow() {
    return overflow.size();
  }

  @Override
  public long bytes() {
    return (long) buckets * PagedLines.LINE_BYTES;
  }

  @Override
  public long flat() {
    return FlatTable.of(base(), buckets);
  }

  @Override
  public void prefetch(int hash, Prefetcher prefetcher) {
    prefetcher.add(line(home(hash)));
  }

  @Override
  public int firstProbe(int hash) {
    return addressIn(home(hash), hash);
  }

  @Override
  public int guessAddress(int hash, Prefetcher scratch) {
    int home = home(hash);
    int address = addressIn(home, hash);
    // If the home is full, the second bucket is needed for an insert too.
    boolean needsSecond =
        address == 0 && (Bucket.size(line(home)) == SLOTS || Bucket.hasDisplaced(line(home), hash));
    return needsSecond ? addressIn(Bucket.second(home, hash, buckets), hash) : address;
  }

  private static int bucketsFor(int capacity) {
    return Math.max(2, (capacity - 1) / SLOTS + 1);
  }

  /**
   * The address of a bucket's first entry with the tag of {@code hash}, or 0. It does not branch on
   * the bucket, which may not be in the cache yet.
   */
  private int addressIn(int bucket, int hash) {
    long line = line(bucket);
    int matches = Bucket.matchTags(line, hash);
    int index = Bucket.firstSlot(matches);
    return address(bucket, index, Bucket.word(line, index)) & (-matches >> 31);
  }

  private int findAway(int home, int hash, Lookup lookup) {
    if (!Bucket.hasDisplaced(line(home), hash)) {
      return overflow.find(hash, lookup, 1, capacity());
    }
    int position = findIn(Bucket.second(home, hash, buckets), hash, DISPLACED, lookup);
    if (position == ABSENT) {
      return overflow.find(hash, lookup, 2, capacity());
    }
    lookup.took(2);
    return position;
  }

  private int findIn(int bucket, int hash, int displaced, Lookup lookup) {
    long line = line(bucket);
    for (int matches = Bucket.matchTags(line, hash); matches != 0; matches &= matches - 1) {
      int index = Integer.numberOfTrailingZeros(matches);
      int word = Bucket.word(line, index);
      if ((word & ~addressMask) == wordPrefix(hash, displaced)
          && lookup.isKeyAt(address(bucket, index, word))) {
        return bucket * SLOTS + index;
      }
    }
    return ABSENT;
  }

  /** Places an entry whose home is full, by evicting others along a random walk. */
  private void insertAway(int home, long slot) {
    int full = home;
    for (int moves = 0, idleMoves = 0; moves < MAX_MOVES && idleMoves < MAX_IDLE_MOVES; moves++) {
      int hash = Slot.hash(slot);
      home = home(hash);
      int bucket = full == home ? Bucket.second(home, hash, buckets) : home;
      int displaced = bucket == home ? 0 : DISPLACED;
      if (append(bucket, slot, displaced)) {
        return;
      }
      long evicted = take(bucket, victimIn(bucket));
      append(bucket, slot, displaced);
      idleMoves += Slot.hash(evicted) == hash ? 1 : 0;
      slot = evicted;
      full = bucket;
    }
    if (overflow == NO_OVERFLOW) {
      overflow = new OverflowList();
    }
    overflow.add(slot);
  }

  private int victimIn(int bucket) {
    return Bits.scale((int) Bits.mix(++walk + (long) bucket), SLOTS);
  }

  /** Adds an entry to a bucket, unless that is full. */
  private boolean append(int bucket, long slot, int displaced) {
    long line = line(bucket);
    int index = Bucket.size(line);
    if (index == SLOTS) {
      return false;
    }
    int hash = Slot.hash(slot);
    Bucket.addToSize(line, 1);
    Bucket.setTag(line, index, (char) hash);
    putWord(line, bucket, index, wordPrefix(hash, displaced), Slot.address(slot));
    if (displaced != 0) {
      Bucket.countDisplaced(line(home(hash)), hash, 1);
    }
    return true;
  }

  /** Removes an entry from a bucket and returns it. The bucket's last entry takes its place. */
  private long take(int bucket, int index) {
    long line = line(bucket);
    long slot = slotIn(line, bucket, index, lowestHash(bucket));
    if ((Bucket.word(line, index) & DISPLACED) != 0) {
      Bucket.countDisplaced(line(home(Slot.hash(slot))), Slot.hash(slot), -1);
    }
    int last = Bucket.size(line) - 1;
    int lastWord = Bucket.word(line, last);
    Bucket.setTag(line, index, Bucket.tag(line, last));
    putWord(line, bucket, index, lastWord & ~addressMask, address(bucket, last, lastWord));
    Bucket.addToSize(line, -1);
    return slot;
  }

  /**
   * An entry with its whole hash: the one in its home's range of hashes that has this remainder.
   *
   * @param lowestHash that of {@code bucket}, which takes a division
   */
  private long slotIn(long line, int bucket, int index, int lowestHash) {
    int word = Bucket.word(line, index);
    int remainder =
        ((word & ~DISPLACED) >>> addressBits) << Character.SIZE | Bucket.tag(line, index);
    int lowest =
        (word & DISPLACED) == 0
            ? lowestHash
            : lowestHash(Bucket.homeOf(bucket, remainder, buckets));
    return Slot.of(
        lowest + ((remainder - lowest) & Bucket.remainderMask(buckets)),
        address(bucket, index, word));
  }

  /** The lowest hash whose home is this bucket. */
  private int lowestHash(int bucket) {
    return (int) ((((long) bucket << Integer.SIZE) + buckets - 1) / buckets);
  }

  private int home(int hash) {
    return Bucket.home(hash, buckets);
  }

  /** A word without its address. */
  private int wordPrefix(int hash, int displaced) {
    return ((hash >>> Character.SIZE << addressBits) & ~DISPLACED) | displaced;
  }

  private int address(int bucket, int index, int word) {
    char[] high = highAddressBits;
    return (word & addressMask) | (high == null ? 0 : high[bucket * SLOTS + index] << addressBits);
  }

  private void putWord(long line, int bucket, int index, int prefix, int address) {
    Bucket.setWord(line, index, prefix | (address & addressMask));
    if (highAddressBits == null && address > addressMask) {
      highAddressBits = new char[capacity()];
    }
    if (highAddressBits != null) {
      highAddressBits[bucket * SLOTS + index] = (char) (address >>> addressBits);
    }
  }
}
