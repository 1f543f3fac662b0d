package io.roostkv.memory;

import static io.roostkv.memory.Memory.OFF_HEAP;
import static io.roostkv.memory.Pages.PAGE_BYTES;
import static io.roostkv.memory.Pages.PAGE_MASK;
import static io.roostkv.memory.Pages.PAGE_SHIFT;

import io.roostkv.hashing.Bits;
import io.roostkv.hashing.memory.OutOfPagesException;
import java.nio.ByteBuffer;
import java.util.Arrays;

/**
 * A growable array of bytes in pages from a pool. New bytes have arbitrary values.
 *
 * <p>Anything may straddle a page boundary, so no space is lost to padding, and growing copies
 * nothing. Every method but {@link #prefetchRun} needs the owner's lock.
 */
public class PagedBytes implements ByteSource, AutoCloseable {
  public static final int MAX_BYTES = Integer.MAX_VALUE - PAGE_MASK;

  private static final int MAX_SHORT_RUN_BYTES = 4 * Long.BYTES;
  private static final int[] NO_PAGES = {};

  private final PageAllocator pool;
  private long[] chunks;
  private int[] pages = NO_PAGES;
  private int pageCount;

  @SuppressWarnings("UnusedVariable") // Storing the sum keeps the compiler from dropping the reads.
  private int sink;

  public PagedBytes(PageAllocator pool) {
    this.pool = pool;
    this.chunks = pool.chunks();
  }

  /**
   * Makes positions up to {@code bytes} usable.
   *
   * @throws OutOfPagesException if the pool lacks the pages, or that is over {@link #MAX_BYTES}
   */
  public final void ensureCapacity(long bytes) {
    if (bytes > (long) pageCount << PAGE_SHIFT) {
      grow(bytes);
    }
  }

  /** The bytes that its pages can hold. */
  public final int capacity() {
    return pageCount << PAGE_SHIFT;
  }

  /** Gives back the pages that the first {@code bytes} do not need. */
  public final void truncate(int bytes) {
    int kept = Pages.pagesFor(bytes);
    if (kept < pageCount) {
      pool.giveBack(Arrays.copyOfRange(pages, kept, pageCount), pageCount - kept);
      pageCount = kept;
    }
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
    putInt(position, (int) value);
    putInt(position + Integer.BYTES, (int) (value >>> 32));
  }

  @Override
  public final void read(int position, byte[] target, int offset, int length) {
    if (isShortRun(position, length)) {
      long from = address(position);
      int last = length - Long.BYTES;
      int second = Math.min(last, Long.BYTES);
      int third = last - second;
      Bits.putWord(target, offset, OFF_HEAP.getLong(from));
      Bits.putWord(target, offset + second, OFF_HEAP.getLong(from + second));
      Bits.putWord(target, offset + third, OFF_HEAP.getLong(from + third));
      Bits.putWord(target, offset + last, OFF_HEAP.getLong(from + last));
      return;
    }
    while (length > 0) {
      int piece = Math.min(length, leftInPage(position));
      OFF_HEAP.read(address(position), target, offset, piece);
      position += piece;
      offset += piece;
      length -= piece;
    }
  }

  public final void write(int position, byte[] source, int offset, int length) {
    if (isShortRun(position, length)) {
      long to = address(position);
      int last = length - Long.BYTES;
      int second = Math.min(last, Long.BYTES);
      int third = last - second;
      OFF_HEAP.putLong(to, Bits.word(source, offset));
      OFF_HEAP.putLong(to + second, Bits.word(source, offset + second));
      OFF_HEAP.putLong(to + third, Bits.word(source, offset + third));
      OFF_HEAP.putLong(to + last, Bits.word(source, offset + last));
      return;
    }
    while (length > 0) {
      int piece = Math.min(length, leftInPage(position));
      OFF_HEAP.write(address(position), source, offset, piece);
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
    if (length < Long.BYTES || length > leftInPage(position)) {
      return matchesPiecewise(position, other, offset, length);
    }
    long at = address(position);
    int last = length - Long.BYTES; // The last word may overlap the one before it.
    long difference = OFF_HEAP.getLong(at + last) ^ Bits.word(other, offset + last);
    difference |= OFF_HEAP.getLong(at) ^ Bits.word(other, offset);
    for (int i = Long.BYTES; i < last; i += Long.BYTES) {
      difference |= OFF_HEAP.getLong(at + i) ^ Bits.word(other, offset + i);
    }
    return difference == 0;
  }

  private boolean matchesPiecewise(int position, byte[] other, int offset, int length) {
    int tail = length & -Long.BYTES;
    for (int i = 0; i < tail; i += Long.BYTES) {
      if (getLong(position + i) != Bits.word(other, offset + i)) {
        return false;
      }
    }
    return getStraddling(position + tail, length - tail)
        == Bits.partialWord(other, offset + tail, length - tail);
  }

  /**
   * Asks for the lines at the start and the end of 64 bytes, or of what is left of their page. Safe
   * without a lock, for any position.
   */
  public final void prefetchRun(int position, PrefetchQueue queue) {
    int[] seenPages = pages;
    int index = position >>> PAGE_SHIFT;
    if (index < seenPages.length) {
      long address = Chunks.anyAddress(chunks, seenPages[index], position);
      queue.add(address);
      queue.add(address + Math.min(PagedLines.LINE_BYTES, leftInPage(position)) - 1);
    }
  }

  /** Reads the first {@code length} bytes into the processor's cache, in order. */
  public final void fetch(int length) {
    int sum = 0;
    for (int position = 0; position < length; position += PagedLines.LINE_BYTES) {
      sum += OFF_HEAP.getByte(address(position));
    }
    sink = sum;
  }

  /** Gives this array's pages back, and takes over those of {@code other}, which is left empty. */
  public final void replaceWith(PagedBytes other) {
    pool.giveBack(pages, pageCount);
    chunks = other.chunks;
    pages = other.pages;
    pageCount = other.pageCount;
    other.pages = NO_PAGES;
    other.pageCount = 0;
  }

  /** Gives the pages back to the pool, which leaves the array empty and usable. */
  @Override
  public final void close() {
    pool.giveBack(pages, pageCount);
    pages = NO_PAGES;
    pageCount = 0;
  }

  private void grow(long bytes) {
    if (bytes > MAX_BYTES) {
      throw new OutOfPagesException("one shard's records are limited to " + MAX_BYTES + " bytes");
    }
    int wanted = Pages.pagesFor(bytes);
    if (wanted > pages.length) {
      pages = Arrays.copyOf(pages, Math.max(wanted, pageCount + pageCount / 2));
    }
    pool.take(pages, pageCount, wanted);
    pageCount = wanted;
    chunks = pool.chunks();
  }

  private long address(int position) {
    assert position >>> PAGE_SHIFT < pageCount;
    return Chunks.address(chunks, pages[position >>> PAGE_SHIFT], position);
  }

  /**
   * Whether four words, which may overlap, cover a range. Copying those is quicker than any loop or
   * call.
   */
  private static boolean isShortRun(int position, int length) {
    return length >= Long.BYTES && length <= MAX_SHORT_RUN_BYTES && length <= leftInPage(position);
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
}
