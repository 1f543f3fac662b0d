package io.roostkv.memory;

import static io.roostkv.memory.Memory.OFF_HEAP;
import static io.roostkv.memory.Pages.PAGE_BYTES;
import static io.roostkv.memory.Pages.PAGE_MASK;
import static io.roostkv.memory.Pages.PAGE_SHIFT;
import static java.util.Objects.requireNonNull;

import java.util.ArrayList;
import java.util.BitSet;
import java.util.List;
import java.util.NavigableMap;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/**
 * The memory that a pool has taken from the system, in chunks of 1 MiB, and which of its pages are
 * free. The pool's monitor guards it.
 *
 * <p>A page's number is its chunk's number followed by its place in that chunk. The lowest free
 * page goes first, so whatever is rebuilt moves down, and the chunks above empty out.
 */
final class Chunks {
  private static final int CHUNK_SHIFT = 8;
  // Small, because memory goes back to the system only in whole chunks.
  static final int CHUNK_PAGES = 1 << CHUNK_SHIFT;
  static final int CHUNK_BYTES = CHUNK_PAGES * PAGE_BYTES;
  // One page is for alignment. The other lets a read without a lock overshoot the last small block.
  // Nothing writes to either, so the system need not back them.
  private static final int PADDING_BYTES = 2 * PAGE_BYTES;
  private static final int MAX_RUNS_TRIED = 1024;

  /** The system's allocation starts at {@code block}, and its first page at {@code address}. */
  record Chunk(int number, long block, long address) {
    private int firstPage() {
      return number << CHUNK_SHIFT;
    }
  }

  private final List<@Nullable Chunk> byNumber = new ArrayList<>();
  private final NavigableMap<Long, Chunk> byAddress = new TreeMap<>();
  private final BitSet free = new BitSet();
  private int freeCount;
  private int noneFreeBelow;

  long bytes() {
    return (long) byAddress.size() * CHUNK_BYTES;
  }

  int freePages() {
    return freeCount;
  }

  /**
   * Makes the lowest chunk that is missing.
   *
   * @throws OutOfMemoryError if the JVM or the system refuses
   */
  void add() {
    long block = OFF_HEAP.allocate(CHUNK_BYTES + PADDING_BYTES);
    int number = byNumber.size() == byAddress.size() ? byNumber.size() : byNumber.indexOf(null);
    if (number == byNumber.size()) {
      byNumber.add(null);
    }
    var chunk = new Chunk(number, block, (block + PAGE_MASK) & -PAGE_BYTES);
    byNumber.set(chunk.number, chunk);
    byAddress.put(chunk.address, chunk);
    markFree(chunk.firstPage(), CHUNK_PAGES);
  }

  /** Takes the lowest free page, which must exist, and returns its address. */
  long takePage() {
    noneFreeBelow = free.nextSetBit(noneFreeBelow);
    return take(noneFreeBelow, 1);
  }

  /**
   * Takes the lowest run of this many adjacent pages and returns its address, or 0 if a short
   * search finds none.
   */
  long takeRun(int pages) {
    int start = free.nextSetBit(noneFreeBelow);
    for (int tried = 0; start >= 0 && tried < MAX_RUNS_TRIED; tried++) {
      int inChunk = Math.min(pages, CHUNK_PAGES - (start & (CHUNK_PAGES - 1)));
      int length = 1;
      while (length < inChunk && free.get(start + length)) {
        length++;
      }
      if (length == pages) {
        return take(start, pages);
      }
      start = free.nextSetBit(start + length);
    }
    return 0;
  }

  /** Frees this many adjacent pages. */
  void giveBack(long address, int pages) {
    Chunk chunk = byAddress.floorEntry(address).getValue();
    markFree(chunk.firstPage() + (int) ((address - chunk.address) >>> PAGE_SHIFT), pages);
  }

  /** Stops lending from up to {@code most} chunks that have no page on loan, the highest first. */
  List<Chunk> retire(long most) {
    var retired = new ArrayList<Chunk>();
    for (int number = byNumber.size() - 1; number >= 0 && retired.size() < most; number--) {
      int first = number << CHUNK_SHIFT;
      if (free.get(first, first + CHUNK_PAGES).cardinality() == CHUNK_PAGES) {
        take(first, CHUNK_PAGES);
        retired.add(requireNonNull(byNumber.get(number)));
      }
    }
    return retired;
  }

  /** Gives a retired chunk back to the system, unless {@link #freeAll} has. */
  void free(Chunk chunk) {
    if (byAddress.remove(chunk.address, chunk)) {
      byNumber.set(chunk.number, null);
      OFF_HEAP.free(chunk.block);
    }
  }

  void freeAll() {
    List.copyOf(byAddress.values()).forEach(this::free);
  }

  private long take(int first, int pages) {
    free.clear(first, first + pages);
    freeCount -= pages;
    return requireNonNull(byNumber.get(first >>> CHUNK_SHIFT)).address
        + ((long) (first & (CHUNK_PAGES - 1)) << PAGE_SHIFT);
  }

  private void markFree(int first, int pages) {
    assert !free.get(first) : "a page has been given back twice";
    free.set(first, first + pages);
    freeCount += pages;
    noneFreeBelow = Math.min(noneFreeBelow, first);
  }
}
