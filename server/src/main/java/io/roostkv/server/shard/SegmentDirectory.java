package io.roostkv.server.shard;

import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/**
 * What a lookup needs of each segment of a database, in flat arrays by the segment's index. For
 * millions of keys they take a few tens of kilobytes, and stay in the cache where the segments' own
 * objects would not.
 *
 * <p>Invariant: while a shard is unlocked, its entries describe its segments. A segment writes its
 * entry whenever it has a new table, and before it frees the old one.
 */
public final class SegmentDirectory {
  /**
   * The arrays at one moment. They may be read without a lock, and are right for a shard whose
   * version has not changed since before they were fetched.
   *
   * @param tables each a {@link FlatTable}
   */
  @SuppressWarnings("ArrayRecordComponent") // These are never compared.
  public record Entries(
      long[] tables, @Nullable HashingScheme[] schemes, @Nullable RecordStore[] records) {
    private Entries withLength(int length) {
      return new Entries(
          Arrays.copyOf(tables, length),
          Arrays.copyOf(schemes, length),
          Arrays.copyOf(records, length));
    }
  }

  private volatile Entries entries;

  SegmentDirectory(int length) {
    entries = new Entries(new long[length], new HashingScheme[length], new RecordStore[length]);
  }

  public Entries entries() {
    return entries;
  }

  /** Synchronized, because threads that hold different shards' locks share the arrays. */
  synchronized void set(int index, long table, HashingScheme scheme, RecordStore records) {
    if (index >= entries.tables.length) {
      entries = entries.withLength(2 * index);
    }
    entries.schemes[index] = scheme;
    entries.records[index] = records;
    entries.tables[index] = table;
  }
}
