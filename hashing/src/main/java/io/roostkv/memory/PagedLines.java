package io.roostkv.memory;

import static io.roostkv.memory.Memory.OFF_HEAP;

/**
 * A fixed-length array of 64-byte cache lines in pages from a pool, all zero at first. A field is
 * named by its line and its byte offset there, which must be a multiple of its size.
 *
 * <p>Writes need the owner's lock. A read without it, even after {@link #close}, is safe and
 * returns some value.
 */
public abstract class PagedLines implements AutoCloseable {
  public static final int LINE_BYTES = 64;

  private static final int LINE_SHIFT = 6;
  private static final int LINES_PER_PAGE_SHIFT = Pages.PAGE_SHIFT - LINE_SHIFT;
  private static final int LONG_SHIFT = 3;
  private static final int LONGS_PER_PAGE_SHIFT = Pages.PAGE_SHIFT - LONG_SHIFT;

  private final PageAllocator pool;
  private final long[] chunks;
  private final int[] pages;
  private boolean closed;

  /**
   * Takes pages for {@code lines} lines.
   *
   * @throws OutOfPagesException if the pool lacks them
   */
  protected PagedLines(PageAllocator pool, int lines) {
    this.pool = pool;
    pages = pool.takeZeroed((long) lines * LINE_BYTES);
    chunks = pool.chunks();
  }

  protected final long getLong(int line, int offset) {
    return OFF_HEAP.getLong(address(line, offset, Long.BYTES));
  }

  protected final int getInt(int line, int offset) {
    return OFF_HEAP.getInt(address(line, offset, Integer.BYTES));
  }

  protected final char getChar(int line, int offset) {
    return OFF_HEAP.getChar(address(line, offset, Character.BYTES));
  }

  protected final void putInt(int line, int offset, int value) {
    assert !closed;
    OFF_HEAP.putInt(address(line, offset, Integer.BYTES), value);
  }

  protected final void putChar(int line, int offset, char value) {
    assert !closed;
    OFF_HEAP.putChar(address(line, offset, Character.BYTES), value);
  }

  /** Reads the lines as one array of longs, which takes less arithmetic than naming a line. */
  protected final long longAt(int index) {
    return OFF_HEAP.getLong(addressOfLong(index));
  }

  protected final void setLongAt(int index, long value) {
    assert !closed;
    OFF_HEAP.putLong(addressOfLong(index), value);
  }

  protected final void prefetchLong(int index, PrefetchQueue queue) {
    queue.add(addressOfLong(index));
  }

  protected final void prefetchLine(int line, PrefetchQueue queue) {
    queue.add(address(line, 0, 1));
  }

  /** Gives the pages back to the pool. */
  @Override
  public void close() {
    if (!closed) {
      closed = true;
      pool.giveBack(pages, pages.length);
    }
  }

  private long addressOfLong(int index) {
    return Chunks.address(chunks, pages[index >>> LONGS_PER_PAGE_SHIFT], index << LONG_SHIFT);
  }

  /** The offset is masked, so that not even a wrong one can reach beyond the line. */
  private long address(int line, int offset, int fieldBytes) {
    return Chunks.address(chunks, pages[line >>> LINES_PER_PAGE_SHIFT], line << LINE_SHIFT)
        + (offset & (LINE_BYTES - fieldBytes));
  }
}
