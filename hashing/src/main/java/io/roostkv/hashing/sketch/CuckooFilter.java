package io.roostkv.hashing.sketch;

import io.roostkv.hashing.family.HashFunction;
import java.util.function.IntToLongFunction;

/**
 * A set with false positives from which items can be removed, after Fan, Andersen, Kaminsky and
 * Mitzenmacher, "Cuckoo Filter: Practically Better Than Bloom".
 *
 * <pre>{@code
 * var seen = new CuckooFilter(1_000_000, HashFamilies.SIPHASH.draw(new SecureRandom()));
 * seen.add(item);
 * seen.mightContain(item); // true
 * seen.remove(item);
 * }</pre>
 *
 * <p>Layout: three counts, and then tables of buckets with b slots of one byte. A slot is 0, or an
 * item's fingerprint from 1 to 255. An item has two buckets in each table, and either follows from
 * the other and the fingerprint, so a fingerprint can move without its item. Unlike the paper's,
 * this filter may add a table when an item finds no room.
 *
 * <p>Error: another item passes a table whose share α of slots is in use with probability at most
 * 2bα/255. The tables' rates add up. This holds for items that are chosen without knowledge of the
 * hash function.
 *
 * <p>Cost: a lookup reads two buckets of each table. It is not thread-safe.
 */
public final class CuckooFilter {
  /** The words of its storage that come before the slots. */
  public static final int HEADER_WORDS = 3;

  public static final int MAX_TABLES = 1024;

  private static final int SIZE = 0;
  private static final int REMOVALS = 1;
  private static final int TABLES = 2;
  private static final long FIRST_SLOT = (long) HEADER_WORDS * Long.BYTES;
  // This leaves some words to a caller who keeps a header of its own in the same storage.
  private static final long MAX_SLOTS = (SketchStorage.MAX_WORDS - 64L) * Long.BYTES;
  private static final int FINGERPRINTS = 255;
  private static final int EMPTY = 0;
  private static final long NOWHERE = -1;
  private static final int ITEMS_PER_REMOVAL_AT_COMPACTION = 10;
  // This keeps a large filter that is nearly empty from being scanned for every removal.
  private static final int SLOTS_PER_REMOVAL_AT_COMPACTION = 4096;
  // A compaction that must not take long ends after about this many reads of its storage.
  private static final long READS_PER_COMPACTION = 1 << 26;
  private static final int READS_PER_CACHE_MISS = 12;

  /**
   * A filter's dimensions.
   *
   * @param buckets of the first table, a power of two
   * @param bucketSize from 1 to 255. Tables with buckets of 2 fill to 84%, and of 4 to 95%
   * @param maxMoves how many fingerprints an insertion may displace before the table counts as full
   * @param expansion how many times larger each further table is, a power of two, or 0 for none
   */
  public record Shape(int buckets, int bucketSize, int maxMoves, int expansion) {
    public static final int MAX_BUCKET_SIZE = 255;
    public static final int MAX_MOVES = 65535;
    public static final int MAX_EXPANSION = 32768;

    public Shape {
      if (buckets < 1
          || Integer.bitCount(buckets) != 1
          || bucketSize < 1
          || bucketSize > MAX_BUCKET_SIZE
          || (long) buckets * bucketSize > MAX_SLOTS
          || maxMoves < 1
          || maxMoves > MAX_MOVES
          || expansion < 0
          || expansion > MAX_EXPANSION
          || Integer.bitCount(expansion) > 1) {
        throw new IllegalArgumentException("a dimension of the cuckoo filter is out of range");
      }
    }

    /** Buckets of four for so many items, at a false-positive rate of at most 3%. */
    public static Shape forItems(long items) {
      long buckets = (long) Math.ceil((double) items / 4 / 0.93);
      if (items < 1 || buckets > 1 << 30) {
        throw new IllegalArgumentException("the number of items is out of range");
      }
      return new Shape((int) Long.highestOneBit(2 * buckets - 1), 4, 500, 2);
    }

    /** The slots of so many tables, or -1 if a filter of this shape cannot have them. */
    public long slots(long tables) {
      if (tables < 0 || tables > (expansion == 0 ? 1 : MAX_TABLES)) {
        return -1;
      }
      long total = 0;
      long next = (long) buckets * bucketSize;
      for (int table = 0; table < tables; table++, next *= expansion) {
        total += next;
        if (total > MAX_SLOTS) {
          return -1;
        }
      }
      return total;
    }
  }

  private final Shape shape;
  private final ItemHasher hasher;
  private final SketchStorage storage;

  /** An empty filter on the heap, which holds so many items before it has to grow. */
  public CuckooFilter(long items, HashFunction function) {
    this(Shape.forItems(items), function);
  }

  /** An empty filter on the heap. */
  public CuckooFilter(Shape shape, HashFunction function) {
    this(shape, ItemHasher.of(function), SketchStorage.onHeap());
  }

  /** The filter that is in {@code storage}, or a new one if that is empty. */
  public CuckooFilter(Shape shape, ItemHasher hasher, SketchStorage storage) {
    this.shape = shape;
    this.hasher = hasher;
    this.storage = storage;
    if (storage.length() == 0) {
      setTables(1);
    }
  }

  /**
   * Adds an item, even if it is there already. A table has room for 2b copies of one item.
   *
   * @return false, having changed nothing, if there is no room and the filter cannot grow
   */
  public boolean add(byte[] item) {
    IntToLongFunction hashes = hasher.hashesOf(item);
    long hash = hashes.applyAsLong(0);
    int fingerprint = fingerprintOf(hash);
    int tables = tables();
    if (!place(hash, fingerprint) && !table(tables - 1).displace(hash, fingerprint, hashes)) {
      if (shape.slots(tables + 1L) < 0) {
        return false;
      }
      setTables(tables + 1);
      place(hash, fingerprint);
    }
    increment(SIZE);
    return true;
  }

  public boolean mightContain(byte[] item) {
    long hash = hashOf(item);
    return findInNewest(hash, fingerprintOf(hash), fingerprintOf(hash)) != NOWHERE;
  }

  /** How many copies of an item there are. It may be too high, but never too low. */
  public long count(byte[] item) {
    long hash = hashOf(item);
    long count = 0;
    Table table = table(0);
    for (int left = tables(); left > 0; left--, table = table.next()) {
      count += table.count(hash, fingerprintOf(hash));
    }
    return count;
  }

  /**
   * Removes one copy of an item, and tells whether there was one. Remove only what has been added,
   * or another item with the same fingerprint may go instead. A filter that has grown is {@link
   * #compactSome compacted} from time to time.
   */
  public boolean remove(byte[] item) {
    long hash = hashOf(item);
    long slot = findInNewest(hash, fingerprintOf(hash), fingerprintOf(hash));
    if (slot == NOWHERE) {
      return false;
    }
    storage.setByte(slot, EMPTY);
    storage.set(SIZE, Math.max(0, size() - 1));
    increment(REMOVALS);
    if (tables() > 1
        && removals() > size() / ITEMS_PER_REMOVAL_AT_COMPACTION
        && removals() > slots() / SLOTS_PER_REMOVAL_AT_COMPACTION) {
      compact(/* isThorough= */ false, READS_PER_COMPACTION);
    }
    return true;
  }

  /** Moves fingerprints to older tables where there is room, and drops the tables left empty. */
  public void compact() {
    compact(/* isThorough= */ true, Long.MAX_VALUE);
  }

  /**
   * Like {@link #compact}, but it ends after a fraction of a second's work. A filter of many
   * megabytes may need several calls.
   */
  public void compactSome() {
    compact(/* isThorough= */ true, READS_PER_COMPACTION);
  }

  public Shape shape() {
    return shape;
  }

  /** The number of items, with each copy counted. */
  public long size() {
    return storage.get(SIZE);
  }

  /** How many items have been removed since it was last compacted. */
  public long removals() {
    return storage.get(REMOVALS);
  }

  public int tables() {
    return (int) storage.get(TABLES);
  }

  /** The slots of all tables. Each is one byte. */
  public long slots() {
    return shape.slots(tables());
  }

  /** Whether the storage holds a filter of this shape. Ask this of words that are not trusted. */
  public boolean isIntact() {
    return storage.length() > HEADER_WORDS
        && size() >= 0
        && removals() >= 0
        && shape.slots(storage.get(TABLES)) > 0
        && storage.length() == HEADER_WORDS + SketchStorage.wordsFor(slots());
  }

  /** Storage that is intact may start with any count, and must stay intact. */
  private void increment(int word) {
    storage.set(word, Math.min(storage.get(word), Long.MAX_VALUE - 1) + 1);
  }

  private void compact(boolean isThorough, long reads) {
    var compaction = new Compaction(reads);
    for (int index = tables() - 1; index > 0; index--) {
      boolean isEmpty = compaction.drain(index);
      if (isEmpty && index == tables() - 1) {
        setTables(index);
      } else if (!isThorough) {
        break;
      }
    }
    storage.set(REMOVALS, 0);
  }

  private boolean place(long hash, int fingerprint) {
    long slot = findInNewest(hash, fingerprint, EMPTY);
    if (slot != NOWHERE) {
      storage.setByte(slot, fingerprint);
    }
    return slot != NOWHERE;
  }

  /**
   * Looks through an item's buckets, from the newest table back. A removal must go in that order: a
   * match in a larger table is also a match in every smaller one, so if it takes another item's
   * fingerprint there, its own is left to stand for that item.
   */
  private long findInNewest(long hash, int fingerprint, int wanted) {
    Table table = table(tables() - 1);
    long slot = table.find(hash, fingerprint, wanted);
    while (slot == NOWHERE && table.firstSlot > FIRST_SLOT) {
      table = table.previous();
      slot = table.find(hash, fingerprint, wanted);
    }
    return slot;
  }

  private void setTables(int tables) {
    storage.resize(HEADER_WORDS + (int) SketchStorage.wordsFor(shape.slots(tables)));
    storage.set(TABLES, tables);
  }

  private Table table(int index) {
    int growthBits = index * Integer.numberOfTrailingZeros(shape.expansion);
    return new Table(FIRST_SLOT + shape.slots(index), (long) shape.buckets << growthBits);
  }

  private long hashOf(byte[] item) {
    return hasher.hashesOf(item).applyAsLong(0);
  }

  private static int fingerprintOf(long hash) {
    return (int) Long.remainderUnsigned(hash, FINGERPRINTS) + 1;
  }

  /** The constant is MurmurHash2's multiplier, as in the paper's own implementation. */
  private static long otherBucket(long bucket, int fingerprint) {
    return bucket ^ (fingerprint * 0x5bd1e995L);
  }

  /** Moves fingerprints to older tables until it has used up its reads. */
  private final class Compaction {
    private long readsLeft;

    Compaction(long reads) {
      readsLeft = reads;
    }

    /** Moves what fits out of a table, and tells whether that was all. */
    boolean drain(int index) {
      Table source = table(index);
      long end = source.next().firstSlot;
      boolean isEmpty = true;
      long slot = source.firstSlot;
      for (; slot < end && readsLeft > 0; readsLeft--) {
        // Passing empty words quickly lets a later compaction get further than this one.
        if (slot % Long.BYTES == 0 && storage.get((int) (slot / Long.BYTES)) == 0) {
          slot += Long.BYTES;
        } else {
          isEmpty &= vacate(slot, (slot - source.firstSlot) / shape.bucketSize, index);
          slot++;
        }
      }
      return isEmpty && slot >= end;
    }

    /** Moves a slot's fingerprint into the first {@code older} tables, if there is room. */
    private boolean vacate(long slot, long bucket, int older) {
      int fingerprint = storage.getByte(slot);
      if (fingerprint == EMPTY) {
        return true;
      }
      Table target = table(0);
      for (int left = older; left > 0; left--, target = target.next()) {
        readsLeft -= 2L * (READS_PER_CACHE_MISS + shape.bucketSize);
        long free = target.find(bucket, fingerprint, EMPTY);
        if (free != NOWHERE) {
          storage.setByte(free, fingerprint);
          storage.setByte(slot, EMPTY);
          return true;
        }
      }
      return false;
    }
  }

  /** One table. A bucket may be given by any number, of which the low bits count. */
  private final class Table {
    final long firstSlot;
    final long buckets;

    Table(long firstSlot, long buckets) {
      this.firstSlot = firstSlot;
      this.buckets = buckets;
    }

    Table next() {
      return new Table(firstSlot + buckets * shape.bucketSize, buckets * shape.expansion);
    }

    Table previous() {
      long fewer = buckets / shape.expansion;
      return new Table(firstSlot - fewer * shape.bucketSize, fewer);
    }

    /** The first slot in a fingerprint's two buckets that holds {@code wanted}. */
    long find(long bucket, int fingerprint, int wanted) {
      long slot = findIn(bucket, wanted);
      return slot != NOWHERE ? slot : findIn(otherBucket(bucket, fingerprint), wanted);
    }

    int count(long bucket, int fingerprint) {
      long first = startOf(bucket);
      long second = startOf(otherBucket(bucket, fingerprint));
      int count = 0;
      for (int i = 0; i < shape.bucketSize; i++) {
        count += storage.getByte(first + i) == fingerprint ? 1 : 0;
        count += second != first && storage.getByte(second + i) == fingerprint ? 1 : 0;
      }
      return count;
    }

    /**
     * Makes room by moving fingerprints to their other buckets. The item's further hashes choose
     * the victims' slots, so a walk that fails can be retraced, and no fingerprint is lost.
     */
    boolean displace(long bucket, int fingerprint, IntToLongFunction hashes) {
      int homeless = fingerprint;
      for (int move = 0; move < shape.maxMoves; move++) {
        homeless = swap(bucket, hashes.applyAsLong(1 + move), homeless);
        bucket = otherBucket(bucket, homeless);
        long free = findIn(bucket, EMPTY);
        if (free != NOWHERE) {
          storage.setByte(free, homeless);
          return true;
        }
      }
      for (int move = shape.maxMoves - 1; move >= 0; move--) {
        bucket = otherBucket(bucket, homeless);
        homeless = swap(bucket, hashes.applyAsLong(1 + move), homeless);
      }
      return false;
    }

    private int swap(long bucket, long choice, int fingerprint) {
      long slot = startOf(bucket) + Long.remainderUnsigned(choice, shape.bucketSize);
      int victim = storage.getByte(slot);
      storage.setByte(slot, fingerprint);
      return victim;
    }

    private long findIn(long bucket, int wanted) {
      long start = startOf(bucket);
      for (long slot = start; slot < start + shape.bucketSize; slot++) {
        if (storage.getByte(slot) == wanted) {
          return slot;
        }
      }
      return NOWHERE;
    }

    private long startOf(long bucket) {
      return firstSlot + (bucket & (buckets - 1)) * shape.bucketSize;
    }
  }
}
