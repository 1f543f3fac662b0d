package io.roostkv.hashing.memory;

import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.Arrays;
import java.util.Objects;

/**
 * A thread-safe pool of 4 KiB off-heap pages.
 *
 * <p>Layout: pages are cut from chunks, and a page's number is its chunk followed by its place in
 * that chunk. All pages are alike, so any freed page serves any later need and the pool cannot
 * fragment.
 *
 * <p>Invariant: a chunk stays mapped until the pool closes. A thread that reads a page after its
 * owner gave it back sees stale bytes, but cannot crash. Reading ahead without a lock rests on
 * this.
 */
public final class PagePool implements AutoCloseable {
  static final int PAGE_SHIFT = 12;
  public static final int PAGE_BYTES = 1 << PAGE_SHIFT;
  static final int PAGE_MASK = PAGE_BYTES - 1;

  // A chunk is zeroed when it is made, on the thread that needs it, so it has to be small.
  private static final int CHUNK_SHIFT = 8;
  private static final int CHUNK_PAGES = 1 << CHUNK_SHIFT;
  private static final int MAX_PAGES = 1 << 30;

  private final NativeMemory memory = NativeMemory.create();
  private volatile ByteBuffer[] chunks = new ByteBuffer[16];
  private int[] freePages = new int[CHUNK_PAGES];
  private int freeCount;
  private int pageCount;
  private int pageLimit;
  private boolean closed;

  /** A pool that grows until the JVM or the system refuses. */
  public PagePool() {
    this(Long.MAX_VALUE);
  }

  /** A pool that lends at most {@code limitBytes} at a time. */
  public PagePool(long limitBytes) {
    pageLimit = (int) Math.min(limitBytes / PAGE_BYTES, MAX_PAGES);
  }

  /** Bytes in pages that are on loan. */
  public synchronized long usedBytes() {
    return (long) (pageCount - freeCount) * PAGE_BYTES;
  }

  /** Bytes taken from the system, on loan or not. */
  public synchronized long allocatedBytes() {
    return (long) pageCount * PAGE_BYTES;
  }

  /** Gives all memory back to the system. No thread may touch a page afterwards. */
  @Override
  public synchronized void close() {
    if (!closed) {
      closed = true;
      // Arrays share this table, so a late access fails in Java instead of reading freed memory.
      Arrays.stream(chunks).filter(Objects::nonNull).forEach(chunk -> chunk.limit(0));
      pageCount = 0;
      freeCount = 0;
      memory.free();
    }
  }

  /** Fills {@code pages[from..to)} with pages of arbitrary content: all of them, or none. */
  synchronized void take(int[] pages, int from, int to) {
    if (closed) {
      throw new IllegalStateException("the pool is closed");
    }
    int wanted = to - from;
    if (wanted > pageLimit - (pageCount - freeCount)) {
      throw exhausted();
    }
    while (freeCount < wanted) {
      addChunk();
    }
    for (int i = from; i < to; i++) {
      pages[i] = freePages[--freeCount];
    }
  }

  synchronized void giveBack(int[] pages, int count) {
    if (!closed) {
      for (int i = count - 1; i >= 0; i--) {
        freePages[freeCount++] = pages[i];
      }
    }
  }

  /** A table of chunks that covers every page taken so far. */
  ByteBuffer[] chunks() {
    return chunks;
  }

  static int chunkOf(int page) {
    return page >>> CHUNK_SHIFT;
  }

  /** Where in its chunk the byte lies that is at {@code position} of an array, in {@code page}. */
  static int indexInChunk(int page, int position) {
    return ((page & (CHUNK_PAGES - 1)) << PAGE_SHIFT) | (position & PAGE_MASK);
  }

  static int pagesFor(long bytes) {
    return (int) ((bytes + PAGE_MASK) >>> PAGE_SHIFT);
  }

  private void addChunk() {
    ByteBuffer chunk;
    try {
      chunk = memory.allocate(CHUNK_PAGES * PAGE_BYTES, PAGE_BYTES);
    } catch (OutOfMemoryError refusal) {
      // The JDK collects and sleeps before each refusal, so do not ask again.
      pageLimit = pageCount;
      throw exhausted();
    }
    int index = chunkOf(pageCount);
    ByteBuffer[] table = index < chunks.length ? chunks : Arrays.copyOf(chunks, 2 * index);
    table[index] = chunk.order(ByteOrder.LITTLE_ENDIAN);
    chunks = table;

    pageCount += CHUNK_PAGES;
    if (freePages.length < pageCount) {
      freePages = Arrays.copyOf(freePages, pageCount + pageCount / 2);
    }
    for (int i = 1; i <= CHUNK_PAGES; i++) {
      freePages[freeCount++] = pageCount - i;
    }
  }

  private OutOfPagesException exhausted() {
    return new OutOfPagesException(
        "off-heap memory is limited to " + (long) pageLimit * PAGE_BYTES + " bytes");
  }
}
