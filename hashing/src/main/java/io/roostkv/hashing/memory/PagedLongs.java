package io.roostkv.hashing.memory;

import static io.roostkv.hashing.memory.Memory.OFF_HEAP;
import static io.roostkv.hashing.memory.Pages.PAGE_SHIFT;

/**
 * A fixed-length array of longs in pages from a pool, all zero at first.
 *
 * <p>Writes need the owner's lock. A read without it, even after {@link #close}, is safe and
 * returns some value. Elements 8i to 8i + 7 share a cache line.
 */
public final class PagedLongs implements AutoCloseable {
  public static final int MAX_LENGTH = 1 << 30;

  private static final int LONG_SHIFT = 3;
  private static final int INDEX_SHIFT = PAGE_SHIFT - LONG_SHIFT;

  private final PagePool pool;
  private final long[] chunks;
  private final int[] pages;
  private final int length;
  private boolean closed;

  /**
   * Takes pages for {@code length} longs.
   *
   * @throws OutOfPagesException if the pool lacks them, or the length is over {@link #MAX_LENGTH}
   */
  public PagedLongs(PagePool pool, long length) {
    if (length > MAX_LENGTH) {
      throw new OutOfPagesException("an array is limited to " + MAX_LENGTH + " longs");
    }
    this.pool = pool;
    this.length = (int) length;
    pages = pool.takeZeroed(length * Long.BYTES);
    chunks = pool.chunks();
  }

  public int length() {
    return length;
  }

  public long get(int index) {
    assert index < length;
    return OFF_HEAP.getLong(address(index));
  }

  public void set(int index, long value) {
    assert index < length && !closed;
    OFF_HEAP.putLong(address(index), value);
  }

  /**
   * Which of the four elements from {@code index}, a multiple of four, have {@code upperHalf} as
   * their top 32 bits: one bit for each. It finds their page once, and does not branch.
   */
  public int matchFour(int index, int upperHalf) {
    assert index % 4 == 0 && index < length;

    long at = address(index & -4) + Integer.BYTES;
    return isZero(OFF_HEAP.getInt(at) ^ upperHalf)
        | isZero(OFF_HEAP.getInt(at + 8) ^ upperHalf) << 1
        | isZero(OFF_HEAP.getInt(at + 16) ^ upperHalf) << 2
        | isZero(OFF_HEAP.getInt(at + 24) ^ upperHalf) << 3;
  }

  /** Asks for the cache line of element {@code index}. */
  public void prefetch(int index, Prefetcher prefetcher) {
    prefetcher.add(address(index));
  }

  /** Gives the pages back to the pool. */
  @Override
  public void close() {
    if (!closed) {
      closed = true;
      pool.giveBack(pages, pages.length);
    }
  }

  private long address(int index) {
    return Chunks.address(chunks, pages[index >>> INDEX_SHIFT], index << LONG_SHIFT);
  }

  private static int isZero(int bits) {
    return Integer.numberOfLeadingZeros(bits) >>> 5;
  }
}
