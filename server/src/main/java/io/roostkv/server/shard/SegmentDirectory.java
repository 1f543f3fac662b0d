package io.roostkv.server.shard;

import static java.util.Objects.requireNonNull;

import io.roostkv.memory.PageAllocator;
import io.roostkv.memory.PagedLines;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/**
 * What a lookup needs of each segment of a database, in flat arrays by the segment's index. A key's
 * hash then leads to its bucket, and that to its record, by arithmetic and a few reads of arrays
 * that are dense enough to stay in the cache. The segments' own objects are not.
 *
 * <p>Invariant: while a shard is unlocked, its entries describe its segments. A segment updates its
 * entry before it frees any memory that the entry names.
 */
public final class SegmentDirectory {
  private static final int PAGE_SHIFT = Integer.numberOfTrailingZeros(PageAllocator.PAGE_BYTES);
  private static final int LINE_SHIFT = Integer.numberOfTrailingZeros(PagedLines.LINE_BYTES);
  private static final int UNKNOWN = 0;
  private static final int[] NO_PAGES = {};

  /**
   * The arrays at one moment. They may be read without a lock, and are right for a shard whose
   * version has not changed since before they were fetched.
   *
   * @param tables each a {@link FlatTable}
   * @param pages for each page of records, its distance from the origin in cache lines. That takes
   *     half the cache that an address would, and reaches 128 GiB either way
   */
  @SuppressWarnings("ArrayRecordComponent") // These are never compared.
  public record Entries(
      long[] tables,
      @Nullable HashingScheme[] schemes,
      @Nullable RecordStore[] records,
      int[][] pages,
      long origin) {
    /** Whether the arrays have got as far as a segment. */
    public boolean has(int index) {
      return index < records.length && records[index] != null;
    }

    /** Where a segment's record is in memory, or 0 if the segment has no such address. */
    public long memoryAddress(int index, int address) {
      int[] ofSegment = pages[index];
      int page = address >>> PAGE_SHIFT;
      int distance = page < ofSegment.length ? ofSegment[page] : UNKNOWN;
      return distance == UNKNOWN
          ? requireNonNull(records[index]).peekAddress(address)
          : origin + ((long) distance << LINE_SHIFT) + (address & (PageAllocator.PAGE_BYTES - 1));
    }

    private Entries with(int length, long newOrigin) {
      int[][] longer = Arrays.copyOf(pages, length);
      Arrays.fill(longer, pages.length, length, NO_PAGES);
      return new Entries(
          Arrays.copyOf(tables, length),
          Arrays.copyOf(schemes, length),
          Arrays.copyOf(records, length),
          longer,
          newOrigin);
    }
  }

  // Threads that hold different shards' locks share the arrays, so every write to them, and their
  // replacement, takes this object's monitor.
  private volatile Entries entries;

  SegmentDirectory(int length) {
    entries =
        new Entries(new long[0], new HashingScheme[0], new RecordStore[0], new int[0][], 0)
            .with(length, 0);
  }

  public Entries entries() {
    return entries;
  }

  void set(int index, long table, HashingScheme scheme, RecordStore records) {
    Entries seen = entries;
    @SuppressWarnings("ReferenceEquality") // A scheme is made once and then shared.
    boolean isKnown =
        seen.has(index)
            && seen.tables[index] == table
            && seen.schemes[index] == scheme
            && seen.records[index] == records;
    if (!isKnown) {
      synchronized (this) {
        if (index >= entries.tables.length) {
          entries = entries.with(2 * index, entries.origin);
        }
        entries.schemes[index] = scheme;
        entries.records[index] = records;
        entries.tables[index] = table;
      }
    }
  }

  /** Notes a segment's pages from number {@code first} on. */
  void setPages(int index, RecordStore records, int first) {
    int count = (records.capacity() + PageAllocator.PAGE_BYTES - 1) >>> PAGE_SHIFT;
    int[] pages = entries.pages[index];
    if (count > pages.length || count < pages.length / 4) {
      pages = resize(index, count + count / 4, records.peekAddress(0));
    }
    for (int page = first; page < pages.length; page++) {
      long address = page < count ? records.peekAddress(page << PAGE_SHIFT) : 0;
      long distance = (address - entries.origin) >> LINE_SHIFT;
      pages[page] = address != 0 && distance == (int) distance ? (int) distance : UNKNOWN;
    }
  }

  /** The first page of all becomes the origin. */
  private synchronized int[] resize(int index, int length, long firstPage) {
    if (entries.origin == 0) {
      entries = entries.with(entries.tables.length, firstPage - PagedLines.LINE_BYTES);
    }
    entries.pages[index] = Arrays.copyOf(entries.pages[index], length);
    return entries.pages[index];
  }
}
