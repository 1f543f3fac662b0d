package io.roostkv.memory;

import static io.roostkv.memory.Memory.OFF_HEAP;
import static io.roostkv.memory.Pages.LINE_SHIFT;
import static io.roostkv.memory.Pages.PAGE_BYTES;
import static io.roostkv.memory.Pages.PAGE_MASK;
import static io.roostkv.memory.Pages.PAGE_SHIFT;

import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * A fixed-length array of 64-byte cache lines from a pool, all zero at first.
 *
 * <p>The lines are adjacent if the pool can do that, which it nearly always can up to 1 MiB. Then a
 * line's address is a sum. Otherwise they are in a list of pages.
 *
 * <p>Writes need the owner's lock. A read without it, even after {@link #close}, is safe and
 * returns some value.
 */
public abstract class PagedLines implements AutoCloseable {
  public static final int LINE_BYTES = Pages.LINE_BYTES;

  private static final int LINES_PER_PAGE = PAGE_BYTES / LINE_BYTES;

  private final PageAllocator pool;
  private final int lines;
  private final long base;
  private final long @Nullable [] pages;
  private boolean closed;

  /**
   * Takes memory for {@code lines} lines.
   *
   * @throws OutOfPagesException if the pool lacks it
   */
  protected PagedLines(PageAllocator pool, int lines) {
    this.pool = pool;
    this.lines = Math.max(1, lines);
    base = this.lines < LINES_PER_PAGE ? pool.takeBlock(this.lines) : pool.takeRun(pageCount());
    pages = base == 0 ? new long[pageCount()] : null;
    if (pages != null) {
      pool.take(pages, 0, pages.length);
    }
    for (long done = 0; done < bytesOfLines(); done += PAGE_BYTES) {
      OFF_HEAP.write(at(done), Pages.ZEROS, 0, (int) Math.min(bytesOfLines() - done, PAGE_BYTES));
    }
  }

  /** The address of the first line if all are adjacent, or else 0. */
  protected final long base() {
    return base;
  }

  /** The address of a line. */
  protected final long line(int line) {
    pool.checkOpen();
    return at((long) Objects.checkIndex(line, lines) << LINE_SHIFT);
  }

  /** Reads the lines as one array of longs. */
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

  /** Gives the memory back to the pool. */
  @Override
  public void close() {
    if (closed) {
      return;
    }
    closed = true;
    if (pages != null) {
      pool.giveBack(pages, 0, pages.length);
    } else if (lines < LINES_PER_PAGE) {
      pool.giveBackBlock(base, lines);
    } else {
      pool.giveBackRun(base, pageCount());
    }
  }

  private long addressOfLong(int index) {
    return line(index >>> 3) + (index & 7L) * Long.BYTES;
  }

  private long at(long position) {
    return pages == null
        ? base + position
        : pages[(int) (position >>> PAGE_SHIFT)] + (position & PAGE_MASK);
  }

  private long bytesOfLines() {
    return (long) lines * LINE_BYTES;
  }

  private int pageCount() {
    return Pages.pagesFor(bytesOfLines());
  }
}
