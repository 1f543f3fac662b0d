package io.roostkv.cuckoo;

/**
 * All that a search needs of a cuckoo table whose buckets are adjacent, in one word.
 *
 * <pre>
 *  63                              16 15      0
 * +----------------------------------+---------+
 * | the first bucket's address / 64  | buckets |
 * +----------------------------------+---------+
 * </pre>
 *
 * <p>These searches take no lock. They are safe whatever they read, and right if the table has not
 * changed meanwhile.
 */
public final class FlatTable {
  /** Stands for a table that cannot be searched in this way. */
  public static final long NONE = 0;

  private static final int BUCKET_BITS = 16;
  private static final int LINE_SHIFT = 6;

  /** A table that can describe itself in one word. */
  public interface Source {
    /** The word for this table, or {@link #NONE}. It never changes. */
    long flat();
  }

  private FlatTable() {}

  /** The word for the buckets that start at {@code base}, which is 0 if they are not adjacent. */
  public static long of(long base, int buckets) {
    long table = base >>> LINE_SHIFT << BUCKET_BITS | buckets;
    return base != 0 && baseOf(table) == base && bucketsOf(table) == buckets ? table : NONE;
  }

  /** The address of a hash's home bucket. */
  public static long home(long table, int hash) {
    return bucket(table, Bucket.home(hash, bucketsOf(table)));
  }

  /** The address of a hash's second bucket. */
  public static long second(long table, int hash) {
    int buckets = bucketsOf(table);
    return bucket(table, Bucket.second(Bucket.home(hash, buckets), hash, buckets));
  }

  /** The highest record address that a bucket can hold whole. */
  public static int maxAddress(long table) {
    return (1 << Bucket.addressBits(bucketsOf(table))) - 1;
  }

  /**
   * The record address in a bucket's first entry with the tag of {@code hash}, or 0. Of an address
   * above {@link #maxAddress} it gives only the low bits.
   */
  public static int addressIn(long table, long bucket, int hash) {
    int matches = Bucket.matchTags(bucket, hash);
    return Bucket.word(bucket, Bucket.firstSlot(matches)) & maxAddress(table) & (-matches >> 31);
  }

  private static long bucket(long table, int number) {
    return ((table >>> BUCKET_BITS) + number) << LINE_SHIFT;
  }

  private static long baseOf(long table) {
    return bucket(table, 0);
  }

  private static int bucketsOf(long table) {
    return (char) table;
  }
}
