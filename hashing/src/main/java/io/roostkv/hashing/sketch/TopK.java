package io.roostkv.hashing.sketch;

import io.roostkv.hashing.Bits;
import io.roostkv.hashing.family.HashFunction;
import java.util.List;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.function.IntToLongFunction;

/**
 * Finds the k most frequent items of a stream, after Gong, Yang and others, "HeavyKeeper: An
 * Accurate Algorithm for Finding Top-k Elephant Flows".
 *
 * <pre>{@code
 * var searches = new TopK(10, function);
 * searches.add(query, 1);
 * List<TopK.Ranked> mostFrequent = searches.ranking();
 * }</pre>
 *
 * <p>Layout: a count of random draws, then d rows of w buckets, and then a heap of the k leading
 * items. A bucket has a count in its upper 32 bits and a fingerprint in its lower ones. An item
 * adds to its bucket in each row if it owns that. Otherwise it lowers the count c with probability
 * decay^c, and takes the bucket over at zero. So rare items come and go, and frequent ones stay.
 *
 * <p>Error: a count is never too high, unless two fingerprints collide. Of N occurrences in all, an
 * item that has n and keeps a bucket loses more than εN with probability at most 1/(εwn(b - 1)),
 * where b is 1/decay. This holds for items that are chosen without knowledge of the hash function.
 *
 * <p>Its chances are drawn from the hashes and the storage, so two copies that get the same items
 * stay equal.
 *
 * <p>Cost: d cache misses for each item, and a pass over the heap for one that is frequent enough
 * to be in it. It is not thread-safe.
 */
public final class TopK {
  /** The words of its storage that come before the buckets. */
  public static final int HEADER_WORDS = 1;

  public static final long MAX_COUNT = 0xffff_ffffL;

  /** The number of the {@link ItemHasher hash} that is the fingerprint. Rows count from 0. */
  public static final int FINGERPRINT_HASH = -1;

  private static final int DRAWS = 0;

  /**
   * A sketch's dimensions: {@code depth} rows of {@code width} buckets.
   *
   * @param decay above 0 and at most 1. The lower it is, the sooner an item keeps its bucket
   */
  public record Shape(int k, int width, int depth, double decay) {
    public static final int MAX_K = 1 << 20;
    public static final int MAX_BUCKETS = 1 << 29;

    public Shape {
      if (k < 1
          || k > MAX_K
          || width < 1
          || depth < 1
          || (long) width * depth > MAX_BUCKETS
          || !(decay > 0 && decay <= 1)) {
        throw new IllegalArgumentException("a dimension of the top-k sketch is out of range");
      }
    }

    /** A shape in which the leading items seldom share buckets. */
    public static Shape forTop(int k) {
      return new Shape(k, Math.max(256, 8 * k), 4, 0.9);
    }

    public int buckets() {
      return width * depth;
    }
  }

  /** An item, and its count when it last occurred. */
  @SuppressWarnings("ArrayRecordComponent") // An item is bytes, and these are never compared.
  public record Ranked(byte[] item, long count) {}

  private final Shape shape;
  private final ItemHasher hasher;
  private final SketchStorage storage;
  private final ItemHeap leaders;

  /** An empty sketch on the heap. */
  public TopK(int k, HashFunction function) {
    this(Shape.forTop(k), function);
  }

  /** An empty sketch on the heap. */
  public TopK(Shape shape, HashFunction function) {
    this(shape, ItemHasher.of(function), SketchStorage.onHeap());
  }

  /** The sketch that is in {@code storage}, or a new one if that is empty. */
  public TopK(Shape shape, ItemHasher hasher, SketchStorage storage) {
    this.shape = shape;
    this.hasher = hasher;
    this.storage = storage;
    if (storage.length() == 0) {
      storage.resize(HEADER_WORDS + shape.buckets() + ItemHeap.emptyWords(shape.k));
    }
    leaders = new ItemHeap(shape.k, storage.from(HEADER_WORDS + shape.buckets()));
  }

  /** Counts an item so many times, and gives the item that it has pushed out of the top k. */
  public Optional<byte[]> add(byte[] item, int count) {
    if (count < 0) {
      throw new IllegalArgumentException("the count must not be negative");
    }
    IntToLongFunction hashes = hasher.hashesOf(item);
    long fingerprintHash = hashes.applyAsLong(FINGERPRINT_HASH);
    long highest = 0;
    for (int row = 0; row < shape.depth && count > 0; row++) {
      highest = Math.max(highest, addTo(bucketOf(hashes, row), fingerprintHash, count));
    }
    return highest == 0 ? Optional.empty() : leaders.offer(item, (int) fingerprintHash, highest);
  }

  /** Whether an item is among the top k. */
  public boolean contains(byte[] item) {
    return leaders.contains(item, fingerprintOf(item));
  }

  /** How often an item has occurred at least. For a rare item that is often 0. */
  public long estimate(byte[] item) {
    IntToLongFunction hashes = hasher.hashesOf(item);
    int fingerprint = (int) hashes.applyAsLong(FINGERPRINT_HASH);
    long highest = 0;
    for (int row = 0; row < shape.depth; row++) {
      long bucket = storage.get(bucketOf(hashes, row));
      highest = Math.max(highest, (int) bucket == fingerprint ? bucket >>> Integer.SIZE : 0);
    }
    return highest;
  }

  /** The top k items, or all if there have been fewer, with the most frequent first. */
  public List<Ranked> ranking() {
    return leaders.ranking().toList();
  }

  /** Goes through the {@link #ranking} with only one of its items on the heap at a time. */
  public void forEachRanked(Consumer<Ranked> action) {
    leaders.ranking().forEach(action);
  }

  /** The length of the {@link #ranking}. */
  public int rankedCount() {
    return leaders.size();
  }

  /**
   * Gives a new sketch the ranking of one that another program has filled, whose buckets have been
   * copied to the storage.
   *
   * @param heap k entries in the order of a binary heap with the lowest count first. Those whose
   *     count is 0 are empty
   */
  public void restoreRanking(List<Ranked> heap) {
    if (heap.size() != shape.k
        || rankedCount() > 0
        || heap.stream().anyMatch(entry -> entry.count < 0 || entry.count > MAX_COUNT)) {
      throw new IllegalArgumentException("needs k counts that are in range, and a new sketch");
    }
    for (int entry = 0; entry < shape.k; entry++) {
      Ranked ranked = heap.get(entry);
      if (ranked.count > 0) {
        leaders.put(entry, ranked.item, fingerprintOf(ranked.item), ranked.count);
      }
    }
  }

  public Shape shape() {
    return shape;
  }

  /** Whether the storage holds a sketch of this shape. Ask this of words that are not trusted. */
  public boolean isIntact() {
    return leaders.isIntact();
  }

  /** Gives the item's count in the bucket afterwards, which is 0 if another item has kept it. */
  private long addTo(int bucket, long fingerprintHash, int added) {
    long word = storage.get(bucket);
    int owner = (int) word;
    long count = word >>> Integer.SIZE;
    if (count == 0 || owner == (int) fingerprintHash) {
      return set(bucket, (int) fingerprintHash, Math.min(MAX_COUNT, count + added));
    }
    for (long left = added; left > 0; left--) {
      left -= failuresBeforeDecay(count, left, fingerprintHash);
      if (left > 0 && --count == 0) {
        // The occurrence that has emptied the bucket is also the first that it counts.
        return set(bucket, (int) fingerprintHash, left);
      }
    }
    set(bucket, owner, count);
    return 0;
  }

  /** Draws how many of so many tries fail to lower a count. That is geometric, so one draw does. */
  private long failuresBeforeDecay(long count, long tries, long salt) {
    long draws = storage.get(DRAWS) + 1;
    storage.set(DRAWS, draws);
    double uniform = (double) (Bits.mix(Bits.mix(draws) ^ salt) >>> 11) * 0x1p-53;
    // Unlike Math, StrictMath gives the same result on every machine.
    double chance = StrictMath.pow(shape.decay, (double) count);
    if (uniform < chance) {
      return 0;
    } else if (tries == 1 || chance == 0) {
      return tries;
    }
    return Math.min(tries, (long) (StrictMath.log1p(-uniform) / StrictMath.log1p(-chance)));
  }

  private long set(int bucket, int fingerprint, long count) {
    storage.set(bucket, count << Integer.SIZE | Integer.toUnsignedLong(fingerprint));
    return count;
  }

  private int fingerprintOf(byte[] item) {
    return (int) hasher.hashesOf(item).applyAsLong(FINGERPRINT_HASH);
  }

  private int bucketOf(IntToLongFunction hashes, int row) {
    int column = (int) Long.remainderUnsigned(hashes.applyAsLong(row), shape.width);
    return HEADER_WORDS + row * shape.width + column;
  }
}
