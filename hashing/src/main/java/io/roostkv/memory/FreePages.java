package io.roostkv.memory;

import static io.roostkv.memory.Chunks.CHUNK_PAGES;
import static io.roostkv.memory.Pages.PAGE_BYTES;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import java.util.List;

/**
 * The free pages of a pool, which grows chunk by chunk until the JVM or the system refuses.
 * Thread-safe.
 */
final class FreePages {
  // A chunk is added for the sake of a run only while less than this share of the pool is free.
  private static final int FREE_IS_ONE_IN = 16;

  @GuardedBy("this")
  private final Chunks chunks = new Chunks();

  private volatile long systemLimitBytes = Long.MAX_VALUE;

  @GuardedBy("this")
  private boolean closed;

  /** All that the system will give, if it has refused more. */
  long systemLimitBytes() {
    return systemLimitBytes;
  }

  synchronized long allocatedBytes() {
    return chunks.bytes();
  }

  /** Fills {@code pages[from..to)}: all of them, or none. It tells which. */
  synchronized boolean take(long[] pages, int from, int to) {
    while (chunks.freePages() < to - from) {
      if (!grow()) {
        return false;
      }
    }
    for (int i = from; i < to; i++) {
      pages[i] = chunks.takePage();
    }
    return true;
  }

  /**
   * The address of this many adjacent pages, or 0 if they cannot be had without leaving too many
   * scattered ones unused.
   */
  synchronized long takeRun(int pages) {
    long run = chunks.takeRun(pages);
    boolean isTight =
        chunks.freePages() < CHUNK_PAGES + chunks.bytes() / PAGE_BYTES / FREE_IS_ONE_IN;
    return run == 0 && isTight && grow() ? chunks.takeRun(pages) : run;
  }

  /**
   * Puts as many pages as it has at the start of {@code pages}, the lowest last, and returns their
   * number.
   */
  synchronized int refill(long[] pages) {
    int count = chunks.freePages() > 0 || grow() ? Math.min(pages.length, chunks.freePages()) : 0;
    for (int i = count - 1; i >= 0; i--) {
      pages[i] = chunks.takePage();
    }
    return count;
  }

  synchronized void giveBack(long[] pages, int from, int to) {
    for (int start = from, end; start < to; start = end) {
      end = start + 1;
      while (end < to && pages[end] == pages[end - 1] + PAGE_BYTES) {
        end++;
      }
      giveBack(pages[start], end - start);
    }
  }

  synchronized void giveBack(long run, int pages) {
    if (!closed) {
      chunks.giveBack(run, pages);
    }
  }

  synchronized List<Chunks.Chunk> retire(long bytes) {
    return closed ? List.of() : chunks.retire(bytes / Chunks.CHUNK_BYTES);
  }

  synchronized void free(List<Chunks.Chunk> retired) {
    retired.forEach(chunks::free);
  }

  synchronized void close() {
    closed = true;
    chunks.freeAll();
  }

  @GuardedBy("this")
  private boolean grow() {
    if (chunks.bytes() >= systemLimitBytes) {
      return false; // The JDK may collect and sleep before each refusal, so do not ask again.
    }
    try {
      chunks.add();
      return true;
    } catch (OutOfMemoryError refusal) {
      systemLimitBytes = chunks.bytes();
      return false;
    }
  }
}
