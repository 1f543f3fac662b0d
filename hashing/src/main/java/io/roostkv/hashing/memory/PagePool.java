package io.roostkv.hashing.memory;

import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/**
 * A thread-safe pool of 4 KiB off-heap pages.
 *
 * <p>Layout: pages are cut from chunks, and a page's number is its chunk followed by its place in
 * that chunk. All pages are alike, so any freed page serves any later need. The lowest free page
 * goes first, so whatever is rebuilt moves down, and the chunks above empty out.
 *
 * <p>Invariant: a chunk stays mapped while any thread may still know one of its pages. A thread
 * that reads a page after its owner gave it back sees stale bytes, but cannot crash. Reading ahead
 * without a lock rests on this.
 */
public final class PagePool implements AutoCloseable {
  static final int PAGE_SHIFT = 12;
  public static final int PAGE_BYTES = 1 << PAGE_SHIFT;
  static final int PAGE_MASK = PAGE_BYTES - 1;

  // A chunk is zeroed when it is made, on the thread that needs it, so it has to be small.
  private static final int CHUNK_SHIFT = 8;
  private static final int CHUNK_PAGES = 1 << CHUNK_SHIFT;
  private static final int GATHERED_EVERY = 64;
  private static final int MAX_PAGES = 1 << 30;

  private final Map<Integer, NativeMemory> blocks = new HashMap<>();
  private final BitSet mapped = new BitSet();
  private final BitSet freePages = new BitSet();
  private volatile ByteBuffer[] chunks = new ByteBuffer[16];
  private volatile int usedCount;
  private volatile int pageLimit;
  private int freeCount;
  private int noneFreeBelow;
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
  public long usedBytes() {
    return (long) usedCount * PAGE_BYTES;
  }

  /** Bytes taken from the system, on loan or not. */
  public synchronized long allocatedBytes() {
    return (long) blocks.size() * CHUNK_PAGES * PAGE_BYTES;
  }

  /** The most that it lends. This drops to what it has if the JVM or the system refuses more. */
  public long limitBytes() {
    return (long) pageLimit * PAGE_BYTES;
  }

  /**
   * Gives back to the system up to {@code bytes} in chunks that have no page on loan.
   *
   * @param awaitReaders returns once every read without a lock that had begun has ended
   * @return whether there were any
   */
  public boolean release(long bytes, Runnable awaitReaders) {
    List<Integer> retired = retire(bytes / ((long) CHUNK_PAGES * PAGE_BYTES));
    awaitReaders.run();
    retired.forEach(this::unmap);
    return !retired.isEmpty();
  }

  /** Gives all memory back to the system. No thread may touch a page afterwards. */
  @Override
  public synchronized void close() {
    closed = true;
    List.copyOf(blocks.keySet()).forEach(this::unmap);
    usedCount = 0;
  }

  /** Fills {@code pages[from..to)} with pages of arbitrary content: all of them, or none. */
  synchronized void take(int[] pages, int from, int to) {
    if (closed) {
      throw new IllegalStateException("the pool is closed");
    }
    int wanted = to - from;
    if (wanted > pageLimit - usedCount) {
      throw exhausted();
    }
    while (freeCount < wanted) {
      addChunk();
    }
    for (int i = from; i < to; i++) {
      noneFreeBelow = freePages.nextSetBit(noneFreeBelow);
      freePages.clear(noneFreeBelow);
      pages[i] = noneFreeBelow;
    }
    freeCount -= wanted;
    usedCount += wanted;
  }

  synchronized void giveBack(int[] pages, int count) {
    if (!closed) {
      for (int i = 0; i < count; i++) {
        freePages.set(pages[i]);
        noneFreeBelow = Math.min(noneFreeBelow, pages[i]);
      }
      freeCount += count;
      usedCount -= count;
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
    NativeMemory block;
    try {
      block = NativeMemory.allocate(CHUNK_PAGES * PAGE_BYTES, PAGE_BYTES);
    } catch (OutOfMemoryError refusal) {
      // The JDK collects and sleeps before each refusal, so do not ask again.
      pageLimit = usedCount + freeCount;
      throw exhausted();
    }
    int index = mapped.nextClearBit(0);
    mapped.set(index);
    blocks.put(index, block);
    ByteBuffer[] table = index < chunks.length ? chunks : Arrays.copyOf(chunks, 2 * index);
    table[index] = block.buffer().order(ByteOrder.LITTLE_ENDIAN);
    if (index % Math.max(GATHERED_EVERY, Integer.highestOneBit(index) / 8) == 0) {
      // Every access reads its chunk's buffer object. Made anew in a row, they share cache lines
      // and
      // pages, instead of lying all over the heap.
      mapped.stream()
          .forEach(each -> table[each] = table[each].duplicate().order(ByteOrder.LITTLE_ENDIAN));
    }
    chunks = table;
    freePages.set(index * CHUNK_PAGES, (index + 1) * CHUNK_PAGES);

    freeCount += CHUNK_PAGES;
    noneFreeBelow = Math.min(noneFreeBelow, index * CHUNK_PAGES);
  }

  /** Chunk 0 stays, because an array's unused page numbers point there. */
  private synchronized List<Integer> retire(long most) {
    var retired = new ArrayList<Integer>();
    for (int index = mapped.length() - 1; index > 0 && retired.size() < most; index--) {
      int first = index * CHUNK_PAGES;
      if (freePages.get(first, first + CHUNK_PAGES).cardinality() == CHUNK_PAGES) {
        freePages.clear(first, first + CHUNK_PAGES);
        freeCount -= CHUNK_PAGES;
        retired.add(index);
      }
    }
    return retired;
  }

  private synchronized void unmap(int index) {
    NativeMemory block = blocks.remove(index);
    if (block != null) {
      chunks[index].limit(0); // A late access then fails in Java, instead of reading freed memory.
      block.free().run();
      mapped.clear(index);
    }
  }

  private OutOfPagesException exhausted() {
    return new OutOfPagesException("off-heap memory is limited to " + limitBytes() + " bytes");
  }
}
