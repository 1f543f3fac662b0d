package io.roostkv.memory;

import static io.roostkv.memory.Memory.OFF_HEAP;

/**
 * Brings many cache lines in at once. One thread owns it.
 *
 * <p>Java has no prefetch instruction, and a load that misses holds up everything a few hundred
 * instructions behind it. So the places are first collected, then read in a loop so short that the
 * processor has many misses in flight together.
 */
public class PrefetchQueue {
  private static final int MOST_PLACES = 4096;
  private static final int GROUP_BYTES = 4 * Long.BYTES;

  private final long[] places = new long[MOST_PLACES];
  private int size;

  @SuppressWarnings("UnusedVariable") // Storing the sum keeps the compiler from dropping the reads.
  private int sink;

  /** The places asked for so far. Beyond about four thousand they are ignored. */
  public int size() {
    return size;
  }

  /** Reads one byte at every place. */
  public void fetch() {
    int sum = 0;
    for (int i = 0; i < size; i++) {
      sum += OFF_HEAP.getByte(places[i]);
    }
    sink = sum;
  }

  /**
   * Looks at the aligned four longs around each of the places {@code from} to {@code to},
   * exclusive, for one with this upper half. It returns the lower half of the match, or 0 if there
   * is none. If several match, the result is meaningless. It does not branch on what it reads.
   */
  public int lowerHalfOf(int upperHalf, int from, int to) {
    long wanted = (long) upperHalf << Integer.SIZE;
    long found = 0;
    for (int i = from; i < Math.min(to, size); i++) {
      long group = places[i] & -GROUP_BYTES;
      found |=
          lowerHalfIf(group, wanted)
              | lowerHalfIf(group + 8, wanted)
              | lowerHalfIf(group + 16, wanted)
              | lowerHalfIf(group + 24, wanted);
    }
    return (int) found;
  }

  public void clear() {
    size = 0;
  }

  /** Asks for the line at an address that may be read. */
  public void add(long address) {
    if (size < MOST_PLACES) {
      places[size++] = address;
    }
  }

  private static long lowerHalfIf(long address, long wanted) {
    long difference = OFF_HEAP.getLong(address) ^ wanted;
    return difference & (((difference >>> Integer.SIZE) - 1) >> 63);
  }

  /**
   * Asks for the lines of {@code length} bytes, as far as they are in one page. 0 is no address.
   */
  public void add(long address, int length) {
    if (address != 0) {
      long last = Math.min(address + length - 1, address | Pages.PAGE_MASK);
      add(address);
      add(last);
      for (int offset = Pages.LINE_BYTES; offset < length - 1; offset += Pages.LINE_BYTES) {
        add(Math.min(address + offset, last));
      }
    }
  }
}
