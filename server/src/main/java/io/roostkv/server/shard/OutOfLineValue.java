package io.roostkv.server.shard;

import java.util.concurrent.atomic.AtomicLong;

/** A value too large for a record, which keeps pages of its own. Its key's locks guard it. */
public interface OutOfLineValue {
  /** An independent copy. If the pool is full this throws, and keeps no page. */
  OutOfLineValue copy();

  /**
   * A view of the value as it is now, which one other thread may read without the key's lock and
   * must release. It takes no pages until this value changes, and then only for the pieces that do.
   *
   * @param viewsOnlyBytes counts the pieces that only the view still needs
   */
  OutOfLineValue share(AtomicLong viewsOnlyBytes);

  /** The off-heap bytes that it needs. */
  long bytes();

  /** Gives {@link SegmentIndex#tendIfFlooded} to the value's own hash tables, if it has any. */
  default void tendFloodedTables() {}

  /** Gives the value's pages back. */
  void release();
}
