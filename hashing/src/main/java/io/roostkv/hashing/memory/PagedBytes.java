package io.roostkv.hashing.memory;

import static io.roostkv.hashing.memory.Memory.OFF_HEAP;
import static io.roostkv.hashing.memory.Pages.PAGE_BYTES;
import static io.roostkv.hashing.memory.Pages.PAGE_MASK;
import static io.roostkv.hashing.memory.Pages.PAGE_SHIFT;

import io.roostkv.hashing.Bits;
import java.util.Arrays;

/**
 * A growable array of bytes in pages from a pool. New bytes have arbitrary values.
 *
 * <p>Anything may straddle a page boundary, so no space is lost to padding, and growing copies
 * nothing. Every method but {@link #prefetch} needs the owner's lock.
 */
public final class PagedBytes implements ByteSource, AutoCloseable {
  public static final int MAX_BYTES = Integer.MAX_VALUE - PAGE_MASK;

  private static final int[] NO_PAGES = {};
  private static final byte[] ZEROS = new byte[PAGE_BYTES];

  private final PagePool pool;
  private long[] chunks;
  private int[] pages = NO_PAGES;
  private int pageCount;

  public PagedBytes(PagePool pool) {
    this.pool = pool;
    this.chunks = pool.chunks();
  }

  /**
   * Makes positions up to {@code bytes} usable.
   *
   * @throws OutOfPagesException if the pool lacks the pages, or that is over {@link #MAX_BYTES}
   */
  public void ensureCapacity(long bytes) {
    if (bytes > (long) pageCount << PAGE_SHIFT) {
      grow(bytes);
    }
  }

  public int getInt(int position) {
    if (leftInPage(position) < Integer.BYTES) {
      return (int) getStraddling(position, Integer.BYTES);
    }
    return OFF_HEAP.getInt(address(position));
  }

  public long getLong(int position) {
    if (leftInPage(position) < Long.BYTES) {
      return getStraddling(position, Long.BYTES);
    }
    return OFF_HEAP.getLong(address(position));
  }

  public void putChar(int position, char value) {
    if (leftInPage(position) < Character.BYTES) {
      putStraddling(position, value, Character.BYTES);
    } else {
      OFF_HEAP.putChar(address(position), value);
    }
  }

  public void putInt(int position, int value) {
    if (leftInPage(position) < Integer.BYTES) {
      putStraddling(position, value, Integer.BYTES);
    } else {
      OFF_HEAP.putInt(address(position), value);
    }
  }

  public void putLong(int position, long value) {
    putInt(position, (int) value);
    putInt(position + Integer.BYTES, (int) (value >>> 32));
  }

  @Override
  public void read(int position, byte[] target, int offset, int length) {
    while (length > 0) {
      int piece = Math.min(length, leftInPage(position));
      OFF_HEAP.read(address(position), target, offset, piece);
      position += piece;
      offset += piece;
      length -= piece;
    }
  }

  public void write(int position, byte[] source, int offset, int length) {
    while (length > 0) {
      int piece = Math.min(length, leftInPage(position));
      OFF_HEAP.write(address(position), source, offset, piece);
      position += piece;
      offset += piece;
      length -= piece;
    }
  }

  /** Copies a range of {@code source} to {@code position}. The two ranges must not overlap. */
  public void write(int position, PagedBytes source, int sourcePosition, int length) {
    while (length > 0) {
      int piece = Math.min(length, Math.min(leftInPage(position), leftInPage(sourcePosition)));
      OFF_HEAP.copy(source.address(sourcePosition), address(position), piece);
      position += piece;
      sourcePosition += piece;
      length -= piece;
    }
  }

  public void writeZeros(int position, int length) {
    for (int done = 0; done < length; done += ZEROS.length) {
      write(position + done, ZEROS, 0, Math.min(ZEROS.length, length - done));
    }
  }

  /** Whether the bytes from {@code position} on equal a range of {@code other}. */
  public boolean matches(int position, byte[] other, int offset, int length) {
    if (length < Long.BYTES) {
      return getStraddling(position, length) == Bits.partialWord(other, offset, length);
    }
    int last = length - Long.BYTES; // The last word may overlap the one before it.
    for (int i = 0; i < last; i += Long.BYTES) {
      if (getLong(position + i) != Bits.word(other, offset + i)) {
        return false;
      }
    }
    return getLong(position + last) == Bits.word(other, offset + last);
  }

  /** Asks for the cache line at {@code position}. Safe without a lock, for any position. */
  public void prefetch(int position, Prefetcher prefetcher) {
    int[] seenPages = pages;
    int index = position >>> PAGE_SHIFT;
    if (index < seenPages.length) {
      prefetcher.add(Chunks.anyAddress(chunks, seenPages[index], position));
    }
  }

  /** Gives the pages back to the pool, which leaves the array empty and usable. */
  @Override
  public void close() {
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
