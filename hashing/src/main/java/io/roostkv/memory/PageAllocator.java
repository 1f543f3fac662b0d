package io.roostkv.memory;

import static io.roostkv.memory.Chunks.CHUNK_PAGES;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.roostkv.hashing.memory.OutOfPagesException;
import java.util.BitSet;
import java.util.List;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Predicate;

/**
 * A thread-safe pool of 4 KiB off-heap pages.
 *
 * <p>All pages are alike, so any freed page serves any later need. The lowest free page goes first,
 * so whatever is rebuilt moves down, and the {@link Chunks chunks} above empty out.
 *
 * <p>A thread that reads a page after its owner gave it back sees stale bytes, but cannot crash.
 * Reading ahead without a lock rests on this.
 *
 * <p>The allocator also keeps account of the Java heap that data uses, which has a limit of its
 * own. Objects that come with new pages are {@link #countHeap counted}, so refusing pages also
 * keeps the heap from running out. For other objects, a value has a {@link HeapCharge}.
 */
public final class PageAllocator implements AutoCloseable {

  public static final int PAGE_BYTES = Pages.PAGE_BYTES;

  private static final int MAX_PAGES = 1 << 30;
  private static final boolean ASSERTING = PageAllocator.class.desiredAssertionStatus();

  // What a page costs whoever holds it: its entry in a list of pages, and its share of that list's
  // owner and of its chunk.
  private static final int HEAP_BYTES_PER_PAGE = 16;

  // Lets tests fail a chosen allocation. It is asked only while assertions are on.
  static volatile Predicate<PageAllocator> refusesInTests = pool -> false;

  private final Chunks chunks = new Chunks();
  private final AtomicLong heapBytes = new AtomicLong();
  private final double heapLoadPerByte;

  @GuardedBy("this")
  private final BitSet freePages = new BitSet();

  private volatile int usedCount;
  private volatile int pageLimit;

  @GuardedBy("this")
  private int freeCount;

  @GuardedBy("this")
  private int noneFreeBelow;

  @GuardedBy("this")
  private boolean closed;

  /** A pool that grows until the JVM or the system refuses. */
  public PageAllocator() {
    this(Long.MAX_VALUE);
  }

  /** A pool that lends at most {@code limitBytes} at a time. */
  public PageAllocator(long limitBytes) {
    this(limitBytes, Long.MAX_VALUE);
  }

  /** A pool that also stops lending when the pages' holders take {@code heapLimitBytes}. */
  public PageAllocator(long limitBytes, long heapLimitBytes) {
    heapLoadPerByte = 1.0 / (double) heapLimitBytes;
    pageLimit = (int) Math.min(limitBytes / PAGE_BYTES, MAX_PAGES);
  }

  /** Bytes in pages that are on loan. */
  public long usedBytes() {
    return (long) usedCount * PAGE_BYTES;
  }

  /**
   * Counts objects that hold pages which have just been lent, or with a negative number takes them
   * off. It never refuses, so it is safe in the middle of a change.
   */
  public void countHeap(long bytes) {
    heapBytes.addAndGet(bytes);
  }

  /** The heap that has been {@link #countHeap counted} or {@link HeapCharge charged}. */
  public long heapBytes() {
    return heapBytes.get();
  }

  /** The share of the heap's limit that is in use. No page is lent while this is 1 or more. */
  public double heapLoad() {
    return (double) (heapBytes() + (long) usedCount * HEAP_BYTES_PER_PAGE) * heapLoadPerByte;
  }

  /** Bytes taken from the system, on loan or not. */
  public synchronized long allocatedBytes() {
    return chunks.bytes();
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
    List<Integer> retired = retire(bytes / Chunks.CHUNK_BYTES);
    awaitReaders.run();
    free(retired);
    return !retired.isEmpty();
  }

  /** Gives all memory back to the system. No thread may touch a page afterwards. */
  @Override
  public synchronized void close() {
    closed = true;
    free(chunks.all());
    usedCount = 0;
  }

  /** Counts heap that is yet to be allocated, or throws if it does not fit. */
  synchronized void reserveHeap(long bytes) {
    if (heapLoad() + (double) bytes * heapLoadPerByte > 1) {
      throw heapExhausted();
    }
    countHeap(bytes);
  }

  /** Fills {@code pages[from..to)} with pages of arbitrary content: all of them, or none. */
  synchronized void take(int[] pages, int from, int to) {
    if (closed) {
      throw new IllegalStateException("the pool is closed");
    }
    int wanted = to - from;
    if (wanted > pageLimit - usedCount || (ASSERTING && refusesInTests.test(this))) {
      throw exhausted();
    } else if (heapLoad() >= 1) {
      throw heapExhausted();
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

  /** Takes the pages for an array of {@code bytes}, and sets those bytes to zero. */
  int[] takeZeroed(long bytes) {
    int[] pages = new int[Pages.pagesFor(bytes)];
    take(pages, 0, pages.length);
    for (int page : pages) {
      Memory.OFF_HEAP.write(
          Chunks.address(chunks(), page, 0), Pages.ZEROS, 0, (int) Math.min(bytes, PAGE_BYTES));
      bytes -= PAGE_BYTES;
    }
    return pages;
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
  long[] chunks() {
    return chunks.table();
  }

  @GuardedBy("this")
  private void addChunk() {
    int first;
    try {
      first = chunks.add() * CHUNK_PAGES;
    } catch (OutOfMemoryError refusal) {
      // The JDK may collect and sleep before each refusal, so do not ask again.
      pageLimit = usedCount + freeCount;
      throw exhausted();
    }
    freePages.set(first, first + CHUNK_PAGES);
    freeCount += CHUNK_PAGES;
    noneFreeBelow = Math.min(noneFreeBelow, first);
  }

  private synchronized List<Integer> retire(long most) {
    List<Integer> retired = chunks.all().stream().filter(this::isIdle).limit(most).toList();
    for (int chunk : retired) {
      freePages.clear(chunk * CHUNK_PAGES, (chunk + 1) * CHUNK_PAGES);
      freeCount -= CHUNK_PAGES;
      chunks.hide(chunk);
    }
    return retired;
  }

  private synchronized boolean isIdle(int chunk) {
    return freePages.get(chunk * CHUNK_PAGES, (chunk + 1) * CHUNK_PAGES).cardinality()
        == CHUNK_PAGES;
  }

  private synchronized void free(List<Integer> retired) {
    retired.forEach(chunks::free);
  }

  private OutOfPagesException exhausted() {
    return new OutOfPagesException("off-heap memory is limited to " + limitBytes() + " bytes");
  }

  private static OutOfPagesException heapExhausted() {
    return new OutOfPagesException("the Java heap is too small for more data; raise -Xmx");
  }
}
