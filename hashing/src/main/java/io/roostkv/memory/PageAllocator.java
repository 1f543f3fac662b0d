package io.roostkv.memory;

import io.roostkv.hashing.memory.OutOfPagesException;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Predicate;

/**
 * A thread-safe pool of off-heap memory. It lends pages of 4 KiB, runs of adjacent pages where it
 * can, and {@link SmallBlocks blocks} that are smaller than a page.
 *
 * <p>No borrower depends on getting a run, so any freed page serves any later need.
 *
 * <p>A thread that reads a page after its owner gave it back sees stale bytes, but cannot crash
 * until the page's chunk has been {@link #retire retired} and freed. Reading without a lock rests
 * on this.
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

  private final FreePages free = new FreePages();
  private final PageCaches caches = new PageCaches(free);
  private final SmallBlocks blocks = new SmallBlocks(this::takePage, page -> giveBackRun(page, 1));
  private final AtomicInteger lentPages = new AtomicInteger();
  private final AtomicLong heapBytes = new AtomicLong();
  private final long limitBytes;
  private final long heapLimitBytes;
  // Not volatile, as no thread may use the pool while it closes.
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
    this.limitBytes = Math.min(limitBytes / PAGE_BYTES, MAX_PAGES) * PAGE_BYTES;
    this.heapLimitBytes = heapLimitBytes;
  }

  /** The bytes that are on loan. */
  public long usedBytes() {
    return closed ? 0 : Math.max(0, pageBytes() - blocks.spareBytes());
  }

  /** The bytes in pages that are wholly or partly on loan. This is what the limit applies to. */
  public long pageBytes() {
    return (long) lentPages.get() * PAGE_BYTES;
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

  /** The heap that counts against its limit: what is counted or charged, and the lists of pages. */
  public long heapUseBytes() {
    return heapBytes() + (long) lentPages.get() * HEAP_BYTES_PER_PAGE;
  }

  public long heapLimitBytes() {
    return heapLimitBytes;
  }

  /** Bytes taken from the system, on loan or not. */
  public long allocatedBytes() {
    return free.allocatedBytes();
  }

  /** The most that it lends. This drops to what it has if the JVM or the system refuses more. */
  public long limitBytes() {
    return Math.min(limitBytes, free.systemLimitBytes());
  }

  /**
   * Stops lending from up to {@code bytes} in chunks that have no page on loan. If there were any,
   * it returns the step that gives them back to the system. That must wait until every read without
   * a lock that has begun by now has ended.
   */
  public Optional<Runnable> retire(long bytes) {
    caches.drain();
    List<Chunks.Chunk> retired = free.retire(bytes);
    return retired.isEmpty() ? Optional.empty() : Optional.of(() -> free.free(retired));
  }

  /** Gives all memory back to the system. No thread may touch a page afterwards. */
  @Override
  public void close() {
    closed = true;
    free.close();
  }

  /** Turns a use after {@link #close}, which would crash the JVM, into an exception. */
  void checkOpen() {
    if (closed) {
      throw new IllegalStateException("the pool is closed");
    }
  }

  /** Counts heap that is yet to be allocated, or throws if it does not fit. */
  synchronized void reserveHeap(long bytes) {
    if (bytes > heapLimitBytes - heapUseBytes()) {
      throw heapExhausted();
    }
    countHeap(bytes);
  }

  /** Fills {@code pages[from..to)} with the addresses of pages: all of them, or none. */
  void take(long[] pages, int from, int to) {
    admit();
    if (to - from == 1) {
      pages[from] = takePage();
    } else {
      reserve(to - from);
      takeReserved(pages, from, to);
    }
  }

  /**
   * The address of this many adjacent pages, or 0 if the caller must make do with scattered ones.
   */
  long takeRun(int pages) {
    admit();
    reserve(pages);
    long run = pages <= Chunks.CHUNK_PAGES ? free.takeRun(pages) : 0;
    if (run == 0) {
      lentPages.addAndGet(-pages);
    }
    return run;
  }

  /** The address of this many adjacent cache lines, which must be less than a page. */
  long takeBlock(int lines) {
    admit();
    return blocks.take(lines);
  }

  void giveBack(long[] pages, int from, int to) {
    if (from < to) {
      free.giveBack(pages, from, to);
      lentPages.addAndGet(from - to);
    }
  }

  void giveBackRun(long run, int pages) {
    free.giveBack(run, pages);
    lentPages.addAndGet(-pages);
  }

  void giveBackBlock(long block, int lines) {
    blocks.giveBack(block, lines);
  }

  private void admit() {
    checkOpen();
    if (ASSERTING && refusesInTests.test(this)) {
      throw exhausted();
    } else if (heapUseBytes() >= heapLimitBytes) {
      throw heapExhausted();
    }
  }

  private void reserve(int pages) {
    int lent;
    do {
      lent = lentPages.get();
      if (((long) lent + pages) * PAGE_BYTES > limitBytes()) {
        throw exhausted();
      }
    } while (!lentPages.compareAndSet(lent, lent + pages));
  }

  private long takePage() {
    reserve(1);
    long cached = caches.take();
    return cached != 0 ? cached : takeReserved(new long[1], 0, 1)[0];
  }

  private long[] takeReserved(long[] pages, int from, int to) {
    if (!free.take(pages, from, to)) {
      caches.drain();
      if (!free.take(pages, from, to)) {
        lentPages.addAndGet(from - to);
        throw exhausted();
      }
    }
    return pages;
  }

  private OutOfPagesException exhausted() {
    return new OutOfPagesException("off-heap memory is limited to " + limitBytes() + " bytes");
  }

  private static OutOfPagesException heapExhausted() {
    return new OutOfPagesException("the Java heap is too small for more data; raise -Xmx");
  }
}
