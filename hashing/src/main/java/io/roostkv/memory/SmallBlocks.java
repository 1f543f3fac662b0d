package io.roostkv.memory;

import static io.roostkv.memory.Pages.LINE_SHIFT;
import static io.roostkv.memory.Pages.PAGE_BYTES;
import static io.roostkv.memory.Pages.PAGE_MASK;
import static java.util.Objects.requireNonNull;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import java.util.Arrays;
import java.util.HashMap;
import java.util.Map;
import java.util.function.LongConsumer;
import java.util.function.LongSupplier;

/**
 * Blocks that are smaller than a page. Thread-safe.
 *
 * <p>Layout: a page has 64 cache lines, so one word tells which of them are free. A block is any
 * run of lines in one page. So there are no size classes, and a block wastes less than a line.
 *
 * <p>Cost: pages are listed by their longest free run, and one more word tells which of those lists
 * have a page. So the best fit is found in constant time.
 */
final class SmallBlocks {
  private static final int LINES_PER_PAGE = PAGE_BYTES >>> LINE_SHIFT;
  private static final long ALL_FREE = -1;

  /** A page that blocks share. It is in the circular list for its longest free run. */
  private static final class Page {
    final long address;
    long freeLines = ALL_FREE;
    Page previous = this;
    Page next = this;

    Page(long address) {
      this.address = address;
    }
  }

  private final LongSupplier takePage;
  private final LongConsumer giveBackPage;

  // By page number, because addresses differ too little in their low bits for a hash map.
  @GuardedBy("this")
  private final Map<Long, Page> pages = new HashMap<>();

  // By the length of the longest free run. Each list starts with a node that is no page.
  @GuardedBy("this")
  private final Page[] lists = new Page[LINES_PER_PAGE];

  @GuardedBy("this")
  private long occupiedLists;

  private volatile long spareBytes;

  SmallBlocks(LongSupplier takePage, LongConsumer giveBackPage) {
    this.takePage = takePage;
    this.giveBackPage = giveBackPage;
    Arrays.setAll(lists, any -> new Page(0));
  }

  /** The bytes of its pages that are in no block. */
  long spareBytes() {
    return spareBytes;
  }

  /**
   * The address of a new block of 1 to 63 lines.
   *
   * @throws OutOfPagesException if that takes a page, and the pool has none
   */
  synchronized long take(int lines) {
    assert lines > 0 && lines < LINES_PER_PAGE;
    long fitting = occupiedLists & (-1L << lines);
    Page page;
    if (fitting == 0) {
      page = new Page(takePage.getAsLong());
      pages.put(page.address >>> Pages.PAGE_SHIFT, page);
    } else {
      page = lists[Long.numberOfTrailingZeros(fitting)].next;
    }
    long starts = page.freeLines;
    for (int line = 1; line < lines; line++) {
      starts &= starts >>> 1;
    }
    int first = Long.numberOfTrailingZeros(starts);
    setFreeLines(page, page.freeLines & ~maskOf(first, lines));
    return page.address + ((long) first << LINE_SHIFT);
  }

  synchronized void giveBack(long block, int lines) {
    Page page = requireNonNull(pages.get(block >>> Pages.PAGE_SHIFT));
    long mask = maskOf((int) (block & PAGE_MASK) >>> LINE_SHIFT, lines);
    assert (page.freeLines & mask) == 0 : "a block has been given back twice";
    setFreeLines(page, page.freeLines | mask);
    if (page.freeLines == ALL_FREE) {
      pages.remove(page.address >>> Pages.PAGE_SHIFT);
      giveBackPage.accept(page.address);
    }
  }

  /** Moves a page to the list for its new state. A page that is wholly free is in none. */
  @GuardedBy("this")
  private void setFreeLines(Page page, long freeLines) {
    long spare = spareBytes;
    if (page.freeLines != ALL_FREE) {
      spare -= (long) Long.bitCount(page.freeLines) << LINE_SHIFT;
      unlink(page);
    }
    page.freeLines = freeLines;
    if (freeLines != ALL_FREE) {
      spare += (long) Long.bitCount(freeLines) << LINE_SHIFT;
      link(page);
    }
    spareBytes = spare;
  }

  @GuardedBy("this")
  private void link(Page page) {
    int run = longestRun(page.freeLines);
    Page head = lists[run];
    page.previous = head;
    page.next = head.next;
    head.next.previous = page;
    head.next = page;
    occupiedLists |= 1L << run;
  }

  @GuardedBy("this")
  private void unlink(Page page) {
    page.previous.next = page.next;
    page.next.previous = page.previous;
    if (page.previous == page.next) {
      occupiedLists &= ~(1L << longestRun(page.freeLines));
    }
  }

  private static int longestRun(long bits) {
    int length = 0;
    for (; bits != 0; bits &= bits >>> 1) {
      length++;
    }
    return length;
  }

  private static long maskOf(int first, int lines) {
    return ((1L << lines) - 1) << first;
  }
}
