package io.roostkv.memory;

import static io.roostkv.memory.Memory.OFF_HEAP;
import static io.roostkv.memory.Pages.PAGE_BYTES;
import static io.roostkv.memory.Pages.PAGE_MASK;
import static io.roostkv.memory.Pages.PAGE_SHIFT;

import io.roostkv.hashing.memory.OutOfPagesException;
import java.nio.ByteBuffer;
import java.util.Arrays;

/**
 * A growable array of bytes in pages from a pool. New bytes have arbitrary values.
 *
 * <p>Anything may straddle a page boundary, so no space is lost to padding. A short array ends in a
 * block that is smaller than a page, and that block is all that growing ever copies.
 *
 * <p>A method needs the owner's lock unless it says otherwise.
 */
public class PagedBytes implements ByteSource, AutoCloseable {
  public static final int MAX_BYTES = Integer.MAX_VALUE - PAGE_MASK;

  // From here on, ending in a whole page wastes no more than growing by a sixteenth would.
  private static final int MIN_PAGED_BYTES = 16 * PAGE_BYTES;
  // A larger block would leave too little of its page for any other.
  private static final int MAX_BLOCK_BYTES = PAGE_BYTES * 3 / 4;
  private static final long[] NO_PAGES = {};

  private final PageAllocator pool;
  // The address of each page, then that of the block if there is one, then zeros.
  private long[] pages = NO_PAGES;
  private int capacity;

  @SuppressWarnings("UnusedVariable") // Storing the sum keeps the compiler from dropping the reads.
  private int sink;

  public PagedBytes(PageAllocator pool) {
    this.pool = pool;
  }

  /**
   * Makes positions up to {@code bytes} usable, and perhaps some more.
   *
   * @throws OutOfPagesException if the pool lacks the memory, or that is over {@link #MAX_BYTES}
   */
  public final void ensureCapacity(long bytes) {
    if (bytes > capacity) {
      setCapacity(
          capacityFor(Math.min(Math.max(bytes, capacity + capacity / 16L), roundUpToPage(bytes))));
    }
  }

  /** The capacity that an empty array gets from {@link #ensureCapacity}. */
  protected static long capacityFor(long bytes) {
    return bytes < MIN_PAGED_BYTES ? leastCapacityFor(bytes) : roundUpToPage(bytes);
  }

  /**
   * Grows or shrinks to {@code bytes}, with as little to spare as the pool allows.
   *
   * @throws OutOfPagesException having changed nothing, even if it was to shrink
   */
  public final void setCapacity(long bytes) {
    if (bytes > MAX_BYTES) {
      throw new OutOfPagesException("one shard's records are limited to " + MAX_BYTES + " bytes");
    }
    int wanted = (int) leastCapacityFor(bytes);
    if (wanted != capacity) {
      resize(wanted);
    }
  }

  /**
   * Called when the pages from number {@code first} on have changed, before any old one goes back
   * to the pool.
   */
  protected void pagesChanged(int first) {}

  protected final PageAllocator pool() {
    return pool;
  }

  /** The positions that are usable. */
  public final int capacity() {
    return capacity;
  }

  /** Gives back the pages that the first {@code bytes} do not touch. It cannot fail. */
  public final void truncate(int bytes) {
    if (roundUpToPage(bytes) < capacity) {
      resize((int) roundUpToPage(bytes));
    }
  }

  /**
   * Removes as many bytes as {@code count} pages hold from {@code position} on. The later bytes, of
   * which there must be a page or more, get lower positions without being copied. It cannot fail.
   */
  public final void cut(int position, int count) {
    assert (long) position + (count + 1L) * PAGE_BYTES <= capacity;
    int first = position >>> PAGE_SHIFT;
    int used = Pages.pagesFor(capacity);
    OFF_HEAP.copy(pages[first], pages[first + count], position & PAGE_MASK);
    long[] freed = Arrays.copyOfRange(pages, first, first + count);
    System.arraycopy(pages, first + count, pages, first, used - first - count);
    Arrays.fill(pages, used - count, used, 0);
    capacity -= count * PAGE_BYTES;
    pagesChanged(first);
    pool.giveBack(freed, 0, count);
  }

  public final byte getByte(int position) {
    return OFF_HEAP.getByte(address(position));
  }

  public final char getChar(int position) {
    if (leftInPage(position) < Character.BYTES) {
      return (char) getStraddling(position, Character.BYTES);
    }
    return OFF_HEAP.getChar(address(position));
  }

  public final int getInt(int position) {
    if (leftInPage(position) < Integer.BYTES) {
      return (int) getStraddling(position, Integer.BYTES);
    }
    return OFF_HEAP.getInt(address(position));
  }

  public final long getLong(int position) {
    if (leftInPage(position) < Long.BYTES) {
      return getStraddling(position, Long.BYTES);
    }
    return OFF_HEAP.getLong(address(position));
  }

  public final void putChar(int position, char value) {
    if (leftInPage(position) < Character.BYTES) {
      putStraddling(position, value, Character.BYTES);
    } else {
      OFF_HEAP.putChar(address(position), value);
    }
  }

  public final void putInt(int position, int value) {
    if (leftInPage(position) < Integer.BYTES) {
      putStraddling(position, value, Integer.BYTES);
    } else {
      OFF_HEAP.putInt(address(position), value);
    }
  }

  public final void putLong(int position, long value) {
    if (leftInPage(position) < Long.BYTES) {
      putStraddling(position, value, Long.BYTES);
    } else {
      OFF_HEAP.putLong(address(position), value);
    }
  }

  @Override
  public final void read(int position, byte[] target, int offset, int length) {
    while (length > 0) {
      int piece = Math.min(length, leftInPage(position));
      AdjacentBytes.read(address(position), target, offset, piece);
      position += piece;
      offset += piece;
      length -= piece;
    }
  }

  public final void write(int position, byte[] source, int offset, int length) {
    while (length > 0) {
      int piece = Math.min(length, leftInPage(position));
      AdjacentBytes.write(address(position), source, offset, piece);
      position += piece;
      offset += piece;
      length -= piece;
    }
  }

  @Override
  public final void read(int position, ByteBuffer target) {
    if (!target.isDirect()) {
      ByteSource.super.read(position, target);
    }
    while (target.hasRemaining()) {
      int piece = Math.min(target.remaining(), leftInPage(position));
      OFF_HEAP.read(address(position), target, piece);
      position += piece;
    }
  }

  /** Copies what remains of {@code source} to {@code position}. */
  public final void write(int position, ByteBuffer source) {
    if (source.hasArray()) {
      write(position, source.array(), source.arrayOffset() + source.position(), source.remaining());
      source.position(source.limit());
    } else if (!source.isDirect()) {
      byte[] bytes = new byte[source.remaining()];
      source.get(bytes);
      write(position, bytes, 0, bytes.length);
    }
    while (source.hasRemaining()) {
      int piece = Math.min(source.remaining(), leftInPage(position));
      OFF_HEAP.write(address(position), source, piece);
      position += piece;
    }
  }

  /**
   * Copies a range of {@code source} to {@code position}. If the ranges overlap, the source's must
   * start later.
   */
  public final void write(int position, PagedBytes source, int sourcePosition, int length) {
    while (length > 0) {
      int piece = Math.min(length, Math.min(leftInPage(position), leftInPage(sourcePosition)));
      OFF_HEAP.copy(source.address(sourcePosition), address(position), piece);
      position += piece;
      sourcePosition += piece;
      length -= piece;
    }
  }

  /** Copies a range of this array to another, which may overlap it. */
  public final void move(int from, int to, int length) {
    if (to < from) {
      write(to, this, from, length);
      return;
    }
    while (length > 0) {
      int piece =
          Math.min(
              length, 1 + Math.min((from + length - 1) & PAGE_MASK, (to + length - 1) & PAGE_MASK));
      length -= piece;
      OFF_HEAP.copy(address(from + length), address(to + length), piece);
    }
  }

  public final void writeZeros(int position, int length) {
    for (int done = 0; done < length; done += Pages.ZEROS.length) {
      write(position + done, Pages.ZEROS, 0, Math.min(Pages.ZEROS.length, length - done));
    }
  }

  /** Whether the bytes from {@code position} on equal a range of {@code other}. */
  public final boolean matches(int position, byte[] other, int offset, int length) {
    while (length > 0) {
      int piece = Math.min(length, leftInPage(position));
      if (!AdjacentBytes.match(address(position), other, offset, piece)) {
        return false;
      }
      position += piece;
      offset += piece;
      length -= piece;
    }
    return true;
  }

  /**
   * Asks for the lines of {@code length} bytes, as far as they are in one page. It needs no lock,
   * and is safe for any position.
   */
  public final void prefetch(int position, int length, PrefetchQueue queue) {
    queue.add(peekAddress(position), length);
  }

  /** The address of a position, or 0 if it has none. It needs no lock, and may then be stale. */
  public final long peekAddress(int position) {
    long[] seen = pages;
    int index = position >>> PAGE_SHIFT;
    long page = index < seen.length ? seen[index] : 0;
    return page == 0 ? 0 : page + (position & PAGE_MASK);
  }

  /**
   * Reads the bytes {@code from} to {@code to}, exclusive, into the processor's cache, in order.
   */
  public final void fetch(int from, int to) {
    int sum = 0;
    for (int position = from; position < to; position += Pages.LINE_BYTES) {
      sum += getByte(position);
    }
    sink = sum;
  }

  /** Gives this array's memory back, and takes over that of {@code other}, which is left empty. */
  public final void replaceWith(PagedBytes other) {
    close();
    pages = other.pages;
    capacity = other.capacity;
    other.pages = NO_PAGES;
    other.capacity = 0;
    pagesChanged(0);
  }

  /** Gives the memory back to the pool, which leaves the array empty and usable. */
  @Override
  public final void close() {
    truncate(0);
    pages = NO_PAGES;
  }

  /** Takes what is new before it lets go of anything, so that a refusal changes nothing. */
  private void resize(int wanted) {
    int oldPages = capacity >>> PAGE_SHIFT;
    int newPages = wanted >>> PAGE_SHIFT;
    int oldLines = (capacity & PAGE_MASK) >>> Pages.LINE_SHIFT;
    int newLines = (wanted & PAGE_MASK) >>> Pages.LINE_SHIFT;
    int common = Math.min(oldPages, newPages);
    int keptBytes = Math.min(capacity, wanted) & PAGE_MASK;
    long keptFrom = keptBytes == 0 ? 0 : pages[common];
    long oldBlock = oldLines == 0 ? 0 : pages[oldPages];
    if (Pages.pagesFor(wanted) > pages.length) {
      pages = Arrays.copyOf(pages, Math.max(Pages.pagesFor(wanted), oldPages + oldPages / 4));
    }
    long newBlock = newLines == 0 ? 0 : pool.takeBlock(newLines);
    if (newPages > oldPages) {
      try {
        pool.take(pages, oldPages, newPages);
      } catch (OutOfPagesException e) {
        giveBackBlock(newBlock, newLines);
        throw e;
      }
    }
    if (keptBytes > 0) {
      OFF_HEAP.copy(keptFrom, common < newPages ? pages[common] : newBlock, keptBytes);
    }
    long[] freed = common == oldPages ? NO_PAGES : Arrays.copyOfRange(pages, common, oldPages);
    Arrays.fill(pages, newPages, Math.max(newPages, Pages.pagesFor(capacity)), 0);
    if (newLines > 0) {
      pages[newPages] = newBlock;
    }
    capacity = wanted;
    pagesChanged(common);
    // This comes last, so that a reader without the lock cannot find memory that the pool has back.
    pool.giveBack(freed, 0, freed.length);
    giveBackBlock(oldBlock, oldLines);
  }

  private void giveBackBlock(long block, int lines) {
    if (lines > 0) {
      pool.giveBackBlock(block, lines);
    }
  }

  private static long roundUpToPage(long bytes) {
    return (bytes + PAGE_MASK) & -PAGE_BYTES;
  }

  final long address(int position) {
    assert position < capacity;
    return pages[position >>> PAGE_SHIFT] + (position & PAGE_MASK);
  }

  private static int leftInPage(int position) {
    return PAGE_BYTES - (position & PAGE_MASK);
  }

  private long getStraddling(int position, int length) {
    long value = 0;
    for (int at = position + length - 1; at >= position; at--) {
      byte next = OFF_HEAP.getByte(address(at));
      value = (value << Byte.SIZE) | Byte.toUnsignedLong(next);
    }
    return value;
  }

  private void putStraddling(int position, long value, int length) {
    for (int at = position; at < position + length; at++, value >>>= Byte.SIZE) {
      OFF_HEAP.putByte(address(at), (byte) value);
    }
  }

  private static long leastCapacityFor(long bytes) {
    return (bytes & PAGE_MASK) > MAX_BLOCK_BYTES
        ? roundUpToPage(bytes)
        : (long) Pages.linesFor(bytes) << Pages.LINE_SHIFT;
  }
}
