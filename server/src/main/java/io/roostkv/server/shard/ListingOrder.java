package io.roostkv.server.shard;

import java.util.function.LongConsumer;

/**
 * The orders in which keys and members are listed. None is the order of their slots: a table that
 * is filled in that order while it grows has everything at one end, which looks like a flood. Salts
 * alone would not do, because a restarted server or a replica may have the same seed.
 */
public final class ListingOrder {
  public static final double GOLDEN_RATIO = 0.6180339887498949;

  private ListingOrder() {}

  /**
   * A hash's place in a scan, from 0 to 2^32. It is Murmur3's finalizer, a bijection that no table
   * uses, so any range of places is spread evenly over every table.
   */
  static long scanPlace(int hash) {
    hash = (hash ^ (hash >>> 16)) * 0x85ebca6b;
    hash = (hash ^ (hash >>> 13)) * 0xc2b2ae35;
    return Integer.toUnsignedLong(hash ^ (hash >>> 16));
  }

  /**
   * A step that reaches each of {@code length} places in a circle once, evenly spread throughout.
   */
  public static int stride(int length) {
    int stride = (int) (length * GOLDEN_RATIO);
    while (length > 1 && greatestCommonDivisor(stride, length) != 1) {
      stride++;
    }
    return stride;
  }

  /** Visits the first {@code count} of some slots that are in their table's order. */
  public static void scatter(long[] slots, int count, LongConsumer visitor) {
    int stride = stride(count);
    for (int visited = 0, i = 0; visited < count; visited++, i = (i + stride) % count) {
      visitor.accept(slots[i]);
    }
  }

  private static int greatestCommonDivisor(int first, int second) {
    return second == 0 ? first : greatestCommonDivisor(second, first % second);
  }
}
