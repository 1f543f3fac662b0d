package io.roostkv.hashing.table;

import io.roostkv.hashing.Bits;
import io.roostkv.hashing.memory.PagePool;
import io.roostkv.hashing.memory.Prefetcher;
import io.roostkv.memory.PagedLines;
import org.jspecify.annotations.Nullable;

/**
 * The tables {@code cuckoo} and {@code quotient}, which differ only in how full they are kept:
 * cuckoo hashing (Pagh and Rodler) with two buckets of ten six-byte slots, each bucket one cache
 * line.
 *
 * <p>Quotienting (Knuth, TAOCP 6.4, exercise 13): a key's home bucket is its scaled hash, so the
 * bucket's number already tells the top of the hash. A slot stores only the remainder, and what
 * that saves goes to the record's address. As in a cuckoo filter (Fan, Andersen, Kaminsky and
 * Mitzenmacher), the second bucket follows from the home and the remainder, so an entry's whole
 * hash can be worked out in either.
 *
 * <pre>
 * +----------------+--------+-----------------+
 * | tags: 10 x 2 B | header | words: 10 x 4 B |  a bucket
 * +----------------+--------+-----------------+
 *
 * tag:     the low 16 bits of the hash
 * word:    in its second bucket? (1 bit) | the rest of the remainder | the record's address
 * header:  entries in this bucket (8 bits) | 8 x 3 bits, counting entries that it has displaced
 * </pre>
 *
 * <p>A word has address bits for at least 1.6 KB of records per slot. If records are larger, the
 * remaining bits go to an array on the heap.
 *
 * <p>Invariant: a bucket's entries are in its first slots. An entry is in its home bucket, in its
 * second, or in the overflow list. One that is in its second is counted in its home's header, under
 * the low bits of its hash, as in F14's overflow counts.
 *
 * <p>Cost: a search reads at most two cache lines while the overflow list is empty. An insert
 * prefers the home bucket, and a miss stops there unless the header counts a displaced entry like
 * it, so more than nine searches in ten read one line. The ten tags are compared at once and
 * without a branch, since where a key sits cannot be predicted. The table extends its array instead
 * of holding one, which saves every search a cache miss.
 */
final class CuckooTable extends PagedLines implements Table {
  private static final int SLOTS = 10;
  private static final int HEADER = SLOTS * Character.BYTES;
  private static final int WORDS = HEADER + Integer.BYTES;
  private static final int DISPLACED = 1 << 31;
  private static final int SIZE_SHIFT = 24;
  private static final int COUNTER_BITS = 3;
  private static final int COUNTERS = SIZE_SHIFT / COUNTER_BITS;
  private static final int SATURATED = (1 << COUNTER_BITS) - 1;

  // Near the load limit a walk that has not ended by now rarely will.
  private static final int MAX_MOVES = 2000;

  // Swapping two entries of equal hash frees no slot. Under a flood every walk would do only that,
  // so a walk ends after this many such swaps.
  private static final int MAX_IDLE_MOVES = 16;

  private static final long EACH_LANE = 0x0001_0001_0001_0001L;
  private static final long LANE_LOW_BITS = 0x7fff * EACH_LANE;

  // Multiplying by this moves bit 16 * lane + k of a word to bit 48 + lane + k.
  private static final long GATHER_LANES = 1L << 48 | 1L << 33 | 1L << 18 | 1L << 3;

  private final int buckets;
  private final int remainderMask;
  private final int addressBits;
  private final int addressMask;
  private final OverflowList overflow = new OverflowList();
  private char @Nullable [] highAddressBits;
  private int size;
  private long walk;

  CuckooTable(int capacity, PagePool pool) {
    super(pool.allocator(), bucketsFor(capacity));
    buckets = bucketsFor(capacity);
    int quotientBits =
        Math.min(Character.SIZE, Integer.SIZE - 1 - Integer.numberOfLeadingZeros(buckets));
    remainderMask = -1 >>> quotientBits;
    addressBits = Character.SIZE - 1 + quotientBits;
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
      putWord(bucket, index, word(bucket, index) & ~addressMask, address);
    } else {
      overflow.setAddress(position - capacity(), address);
    }
  }

  @Override
  public long slotAt(int position) {
    if (position >= capacity()) {
      return overflow.get(position - capacity());
    }
    int bucket = position / SLOTS;
    return position % SLOTS < sizeOf(bucket) ? slotIn(bucket, position % SLOTS) : Slot.EMPTY;
  }

  @Override
  public void copySlots(long[] target) {
    int count = 0;
    for (int bucket = 0; bucket < buckets; bucket++) {
      for (int index = 0, end = sizeOf(bucket); index < end; index++) {
        target[count++] = slotIn(bucket, index);
      }
    }
    for (int i = 0; i < overflow.size(); i++) {
      target[count++] = overflow.get(i);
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
  public void prefetch(int hash, Prefetcher prefetcher) {
    prefetchLine(home(hash), prefetcher);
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
    boolean needsSecond = address == 0 && (sizeOf(home) == SLOTS || hasDisplaced(home, hash));
    return needsSecond ? addressIn(second(home, hash), hash) : address;
  }

  private static int bucketsFor(int capacity) {
    return Math.max(2, (capacity - 1) / SLOTS + 1);
  }

  /**
   * The address of a bucket's first entry with the tag of {@code hash}, or 0. It does not branch on
   * the bucket, which may not be in the cache yet.
   */
  private int addressIn(int bucket, int hash) {
    int matches = matchTags(bucket, hash);
    int index = Integer.numberOfTrailingZeros(matches | 1 << (SLOTS - 1));
    return address(bucket, index, word(bucket, index)) & (-matches >> 31);
  }

  private int findAway(int home, int hash, Lookup lookup) {
    if (!hasDisplaced(home, hash)) {
      return overflow.find(hash, lookup, 1, capacity());
    }
    int position = findIn(second(home, hash), hash, DISPLACED, lookup);
    if (position == ABSENT) {
      return overflow.find(hash, lookup, 2, capacity());
    }
    lookup.took(2);
    return position;
  }

  private int findIn(int bucket, int hash, int displaced, Lookup lookup) {
    for (int matches = matchTags(bucket, hash); matches != 0; matches &= matches - 1) {
      int index = Integer.numberOfTrailingZeros(matches);
      int word = word(bucket, index);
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
      int bucket = full == home ? second(home, hash) : home;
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
    overflow.add(slot);
  }

  private int victimIn(int bucket) {
    return Bits.scale((int) Bits.mix(++walk + bucket), SLOTS);
  }

  /** Adds an entry to a bucket, unless that is full. */
  private boolean append(int bucket, long slot, int displaced) {
    int header = getInt(bucket, HEADER);
    int index = header >>> SIZE_SHIFT;
    if (index == SLOTS) {
      return false;
    }
    int hash = Slot.hash(slot);
    putInt(bucket, HEADER, header + (1 << SIZE_SHIFT));
    putChar(bucket, index * Character.BYTES, (char) hash);
    putWord(bucket, index, wordPrefix(hash, displaced), Slot.address(slot));
    if (displaced != 0) {
      countDisplaced(hash, 1);
    }
    return true;
  }

  /** Removes an entry from a bucket and returns it. The bucket's last entry takes its place. */
  private long take(int bucket, int index) {
    long slot = slotIn(bucket, index);
    if ((word(bucket, index) & DISPLACED) != 0) {
      countDisplaced(Slot.hash(slot), -1);
    }
    int last = sizeOf(bucket) - 1;
    int lastWord = word(bucket, last);
    putChar(bucket, index * Character.BYTES, getChar(bucket, last * Character.BYTES));
    putWord(bucket, index, lastWord & ~addressMask, address(bucket, last, lastWord));
    putInt(bucket, HEADER, getInt(bucket, HEADER) - (1 << SIZE_SHIFT));
    return slot;
  }

  /**
   * An entry with its whole hash: the one in its home's range of hashes that has this remainder.
   */
  private long slotIn(int bucket, int index) {
    int word = word(bucket, index);
    int remainder =
        ((word & ~DISPLACED) >>> addressBits) << Character.SIZE
            | getChar(bucket, index * Character.BYTES);
    int home = (word & DISPLACED) == 0 ? bucket : wrap(bucket + buckets - distance(remainder));
    int lowestHash = (int) ((((long) home << Integer.SIZE) + buckets - 1) / buckets);
    return Slot.of(
        lowestHash + ((remainder - lowestHash) & remainderMask), address(bucket, index, word));
  }

  /** A bit for each entry of a bucket whose tag is that of {@code hash}. */
  private int matchTags(int bucket, int hash) {
    long wanted = (char) hash * EACH_LANE;
    long lastTagsAndHeader = getLong(bucket, 2 * Long.BYTES);
    long equal =
        zeroLanes(getLong(bucket, 0) ^ wanted) >>> 15
            | zeroLanes(getLong(bucket, Long.BYTES) ^ wanted) >>> 11
            | zeroLanes(lastTagsAndHeader ^ wanted) >>> 7;
    int entries = (int) (lastTagsAndHeader >>> (Integer.SIZE + SIZE_SHIFT));
    return (int) ((equal * GATHER_LANES) >>> 48) & ((1 << entries) - 1);
  }

  /** The top bit of each 16-bit lane that is zero. */
  private static long zeroLanes(long lanes) {
    return ~(((lanes & LANE_LOW_BITS) + LANE_LOW_BITS) | lanes | LANE_LOW_BITS);
  }

  private boolean hasDisplaced(int home, int hash) {
    return (getInt(home, HEADER) >>> counterShift(hash) & SATURATED) != 0;
  }

  /**
   * Updates the home bucket's count of displaced entries. A counter that has reached its maximum
   * stays there, which only costs some misses a second probe.
   */
  private void countDisplaced(int hash, int change) {
    int header = getInt(home(hash), HEADER);
    if ((header >>> counterShift(hash) & SATURATED) != SATURATED) {
      putInt(home(hash), HEADER, header + (change << counterShift(hash)));
    }
  }

  private static int counterShift(int hash) {
    return (hash & (COUNTERS - 1)) * COUNTER_BITS;
  }

  private int home(int hash) {
    return Bits.scale(hash, buckets);
  }

  private int second(int home, int hash) {
    return wrap(home + distance(hash & remainderMask));
  }

  /** The distance from a home bucket to the second bucket. The two are never the same bucket. */
  private int distance(int remainder) {
    return 1 + Bits.scale((int) (Bits.mix(remainder) >>> Integer.SIZE), buckets - 1);
  }

  private int wrap(int bucket) {
    return bucket - (buckets & (buckets - 1 - bucket) >> 31);
  }

  private int sizeOf(int bucket) {
    return getInt(bucket, HEADER) >>> SIZE_SHIFT;
  }

  private int word(int bucket, int index) {
    return getInt(bucket, WORDS + index * Integer.BYTES);
  }

  /** A word without its address. */
  private int wordPrefix(int hash, int displaced) {
    return ((hash >>> Character.SIZE << addressBits) & ~DISPLACED) | displaced;
  }

  private int address(int bucket, int index, int word) {
    char[] high = highAddressBits;
    return (word & addressMask) | (high == null ? 0 : high[bucket * SLOTS + index] << addressBits);
  }

  private void putWord(int bucket, int index, int prefix, int address) {
    putInt(bucket, WORDS + index * Integer.BYTES, prefix | (address & addressMask));
    if (highAddressBits == null && address > addressMask) {
      highAddressBits = new char[capacity()];
    }
    if (highAddressBits != null) {
      highAddressBits[bucket * SLOTS + index] = (char) (address >>> addressBits);
    }
  }
}
