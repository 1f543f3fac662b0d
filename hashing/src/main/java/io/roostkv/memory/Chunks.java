package io.roostkv.memory;

import static io.roostkv.memory.Memory.OFF_HEAP;
import static io.roostkv.memory.Pages.PAGE_BYTES;
import static io.roostkv.memory.Pages.PAGE_MASK;
import static io.roostkv.memory.Pages.PAGE_SHIFT;

import java.lang.invoke.VarHandle;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/**
 * The memory behind a pool's pages, in chunks of 1 MiB. The pool's monitor guards it.
 *
 * <p>Layout: a page's number is its chunk's number followed by its place in that chunk. A table
 * gives each chunk's address. Paged arrays keep the table that they last saw, to save a load on
 * every access.
 *
 * <p>Invariant: every entry of every table, old or new, is the address of a megabyte that may be
 * read. So no page number, however stale, can crash the JVM.
 */
final class Chunks {
  private static final int CHUNK_SHIFT = 8;
  // Small, because memory goes back to the system only in whole chunks.
  static final int CHUNK_PAGES = 1 << CHUNK_SHIFT;
  static final int CHUNK_BYTES = CHUNK_PAGES * PAGE_BYTES;

  /** Stands in for every chunk that does not exist. */
  private static final long NOWHERE = firstPage(allocate());

  private final Map<Integer, Long> blocks = new HashMap<>();
  private final BitSet taken = new BitSet();
  private final List<long[]> tables = new ArrayList<>();
  private volatile long[] table = {};

  /** The address of the byte that is at {@code position} of an array, in {@code page}. */
  static long address(long[] table, int page, int position) {
    return table[page >>> CHUNK_SHIFT]
        + (((page & (CHUNK_PAGES - 1)) << PAGE_SHIFT) | (position & PAGE_MASK));
  }

  /** Like {@link #address}, for a page number that was read without a lock, and may be too new. */
  static long anyAddress(long[] table, int page, int position) {
    return page >>> CHUNK_SHIFT < table.length ? address(table, page, position) : NOWHERE;
  }

  /** A table that covers every chunk so far. Needs no lock. */
  long[] table() {
    return table;
  }

  /** The chunks that have memory, highest first. */
  List<Integer> all() {
    return blocks.keySet().stream().sorted(Comparator.reverseOrder()).toList();
  }

  long bytes() {
    return (long) blocks.size() * CHUNK_BYTES;
  }

  /**
   * Makes the lowest chunk that is missing, and returns its number.
   *
   * @throws OutOfMemoryError if the JVM or the system refuses
   */
  int add() {
    int chunk = taken.nextClearBit(0);
    if (chunk == table.length) {
      long[] longer = Arrays.copyOf(table, Math.max(16, 2 * chunk));
      Arrays.fill(longer, chunk, longer.length, NOWHERE);
      tables.add(longer);
      table = longer;
    }
    long block = allocate();
    taken.set(chunk);
    blocks.put(chunk, block);
    point(chunk, firstPage(block));
    return chunk;
  }

  /**
   * Points a chunk's entry at a placeholder, so that new reads do not reach its memory. Reads that
   * have already begun must end before {@link #free}.
   */
  void hide(int chunk) {
    point(chunk, NOWHERE);
  }

  void free(int chunk) {
    Long block = blocks.remove(chunk);
    if (block != null) {
      hide(chunk);
      OFF_HEAP.free(block);
      taken.clear(chunk);
    }
  }

  private void point(int chunk, long address) {
    tables.stream().filter(each -> chunk < each.length).forEach(each -> each[chunk] = address);
    VarHandle.fullFence();
  }

  private static long allocate() {
    return OFF_HEAP.allocate(CHUNK_BYTES + PAGE_MASK);
  }

  private static long firstPage(long block) {
    return (block + PAGE_MASK) & -PAGE_BYTES;
  }
}
