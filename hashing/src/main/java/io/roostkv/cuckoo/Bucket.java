package io.roostkv.cuckoo;

import static io.roostkv.memory.Memory.OFF_HEAP;

import io.roostkv.hashing.Bits;

/**
 * One cache line of a cuckoo table, by its address.
 *
 * <pre>
 * +----------------+--------+-----------------+
 * | tags: 10 x 2 B | header | words: 10 x 4 B |
 * +----------------+--------+-----------------+
 *
 * tag:     the low 16 bits of the hash
 * word:    in its second bucket? (1 bit) | the rest of the remainder | the record's address
 * header:  entries in this bucket (8 bits) | 8 x 3 bits, counting entries that it has displaced
 * </pre>
 *
 * <p>Invariant: the entries are in the first slots.
 */
public final class Bucket {
  public static final int SLOTS = 10;

  /** The bit of a word which says that the entry is in its second bucket. */
  public static final int DISPLACED = 1 << 31;

  private static final int HEADER = SLOTS * Character.BYTES;
  private static final int WORDS = HEADER + Integer.BYTES;
  private static final int SIZE_SHIFT = 24;
  private static final int COUNTER_BITS = 3;
  private static final int COUNTERS = SIZE_SHIFT / COUNTER_BITS;
  private static final int SATURATED = (1 << COUNTER_BITS) - 1;
  private static final long EACH_LANE = 0x0001_0001_0001_0001L;
  private static final long EACH_WORD = 1L << Integer.SIZE | 1;
  private static final long LANE_LOW_BITS = 0x7fff * EACH_LANE;
  // Multiplying by this moves bit 16 * lane + k of a word to bit 48 + lane + k.
  private static final long GATHER_LANES = 1L << 48 | 1L << 33 | 1L << 18 | 1L << 3;

  private Bucket() {}

  /** The number of a hash's home bucket. */
  public static int home(int hash, int buckets) {
    return Bits.scale(hash, buckets);
  }

  /** The number of a hash's second bucket, which is never its home. */
  public static int second(int home, int hash, int buckets) {
    return wrap(home + distance(hash & remainderMask(buckets), buckets), buckets);
  }

  /** The inverse of {@link #second}, for which the remainder is enough. */
  public static int homeOf(int second, int remainder, int buckets) {
    return wrap(second + buckets - distance(remainder, buckets), buckets);
  }

  /** The bits of a hash that its home's number does not tell. */
  public static int remainderMask(int buckets) {
    return -1 >>> quotientBits(buckets);
  }

  /** The bits of a word that are left for the address. */
  public static int addressBits(int buckets) {
    return Character.SIZE - 1 + quotientBits(buckets);
  }

  public static int size(long bucket) {
    return OFF_HEAP.getInt(bucket + HEADER) >>> SIZE_SHIFT;
  }

  public static void addToSize(long bucket, int change) {
    OFF_HEAP.putInt(bucket + HEADER, OFF_HEAP.getInt(bucket + HEADER) + (change << SIZE_SHIFT));
  }

  public static char tag(long bucket, int slot) {
    return OFF_HEAP.getChar(bucket + (long) slot * Character.BYTES);
  }

  public static int word(long bucket, int slot) {
    return OFF_HEAP.getInt(bucket + WORDS + (long) slot * Integer.BYTES);
  }

  public static void setTag(long bucket, int slot, char tag) {
    OFF_HEAP.putChar(bucket + (long) slot * Character.BYTES, tag);
  }

  public static void setWord(long bucket, int slot, int word) {
    OFF_HEAP.putInt(bucket + WORDS + (long) slot * Integer.BYTES, word);
  }

  /**
   * Subtracts {@code amount} from each address that is {@code from} or more, two words at a time
   * and without a branch. That includes the words of unused slots, which does no harm.
   */
  public static void lowerAddresses(long bucket, int addressMask, int from, int amount) {
    for (long at = bucket + WORDS; at < bucket + WORDS + SLOTS * Integer.BYTES; at += Long.BYTES) {
      long words = OFF_HEAP.getLong(at);
      long addresses = words & (addressMask * EACH_WORD);
      long reached = (((addresses | EACH_WORD << 31) - from * EACH_WORD) >>> 31) & EACH_WORD;
      OFF_HEAP.putLong(at, words - reached * amount);
    }
  }

  /**
   * A bit for each entry whose tag is that of {@code hash}. The ten tags are compared at once and
   * without a branch, since where a key sits cannot be predicted.
   */
  public static int matchTags(long bucket, int hash) {
    long wanted = (char) hash * EACH_LANE;
    long lastTagsAndHeader = OFF_HEAP.getLong(bucket + 2 * Long.BYTES);
    long equal =
        zeroLanes(OFF_HEAP.getLong(bucket) ^ wanted) >>> 15
            | zeroLanes(OFF_HEAP.getLong(bucket + Long.BYTES) ^ wanted) >>> 11
            | zeroLanes(lastTagsAndHeader ^ wanted) >>> 7;
    int entries = (int) (lastTagsAndHeader >>> (Integer.SIZE + SIZE_SHIFT));
    return (int) ((equal * GATHER_LANES) >>> 48) & ((1 << entries) - 1);
  }

  /** The slot of the first of these matches, or with none any slot. */
  public static int firstSlot(int matches) {
    return Integer.numberOfTrailingZeros(matches | 1 << (SLOTS - 1));
  }

  /** Whether an entry like this hash's has its home here, but is in its second bucket. */
  public static boolean hasDisplaced(long home, int hash) {
    return (OFF_HEAP.getInt(home + HEADER) >>> counterShift(hash) & SATURATED) != 0;
  }

  /**
   * Updates a home bucket's count of displaced entries. A counter that has reached its maximum
   * stays there, which only costs some misses a second probe.
   */
  public static void countDisplaced(long home, int hash, int change) {
    int header = OFF_HEAP.getInt(home + HEADER);
    if ((header >>> counterShift(hash) & SATURATED) != SATURATED) {
      OFF_HEAP.putInt(home + HEADER, header + (change << counterShift(hash)));
    }
  }

  private static int quotientBits(int buckets) {
    return Math.min(Character.SIZE, Integer.SIZE - 1 - Integer.numberOfLeadingZeros(buckets));
  }

  private static int distance(int remainder, int buckets) {
    return 1 + Bits.scale((int) (Bits.mix(remainder) >>> Integer.SIZE), buckets - 1);
  }

  private static int wrap(int bucket, int buckets) {
    return bucket - (buckets & (buckets - 1 - bucket) >> 31);
  }

  private static int counterShift(int hash) {
    return (hash & (COUNTERS - 1)) * COUNTER_BITS;
  }

  /** The top bit of each 16-bit lane that is zero. */
  private static long zeroLanes(long lanes) {
    return ~(((lanes & LANE_LOW_BITS) + LANE_LOW_BITS) | lanes | LANE_LOW_BITS);
  }
}
