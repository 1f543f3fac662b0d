package io.roostkv.hashing.memory;

import io.roostkv.memory.PagedLines;

/**
 * A fixed-length array of longs in pages from a pool, all zero at first.
 *
 * <p>Writes need the owner's lock. A read without it, even after {@link #close}, is safe and
 * returns some value. Elements 8i to 8i + 7 share a cache line.
 */
public final class PagedLongs extends PagedLines {
  public static final int MAX_LENGTH = 1 << 30;

  private final int length;

  /**
   * Takes pages for {@code length} longs.
   *
   * @throws OutOfPagesException if the pool lacks them, or the length is over {@link #MAX_LENGTH}
   */
  public PagedLongs(PagePool pool, long length) {
    super(pool.allocator(), linesFor(length));
    this.length = (int) length;
  }

  public int length() {
    return length;
  }

  public long get(int index) {
    assert index < length;
    return longAt(index);
  }

  public void set(int index, long value) {
    assert index < length;
    setLongAt(index, value);
  }

  /**
   * Which of the four elements from {@code index}, a multiple of four, have {@code upperHalf} as
   * their top 32 bits: one bit for each.
   */
  public int matchFour(int index, int upperHalf) {
    assert index % 4 == 0 && index < length;

    int matches = 0;
    for (int i = 0; i < 4; i++) {
      matches |= (int) (get(index + i) >>> Integer.SIZE) == upperHalf ? 1 << i : 0;
    }
    return matches;
  }

  /** Asks for the cache line of element {@code index}. */
  public void prefetch(int index, Prefetcher prefetcher) {
    prefetchLong(index, prefetcher);
  }

  private static int linesFor(long length) {
    if (length > MAX_LENGTH) {
      throw new OutOfPagesException("an array is limited to " + MAX_LENGTH + " longs");
    }
    return (int) ((length * Long.BYTES + LINE_BYTES - 1) / LINE_BYTES);
  }
}
