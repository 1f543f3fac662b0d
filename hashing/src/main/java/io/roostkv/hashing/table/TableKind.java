package io.roostkv.hashing.table;

import io.roostkv.hashing.Named;
import io.roostkv.hashing.memory.PagePool;

/** A collision scheme: a name for users, and a way to make tables. */
public interface TableKind extends Named {
  /**
   * An empty table of at least {@code capacity} slots.
   *
   * @throws io.roostkv.hashing.memory.OutOfPagesException having kept no page, if the pool is full
   */
  Table create(int capacity, PagePool pool);

  /** The load at which a table is replaced by a larger one, unless the user sets another. */
  double defaultLoadFactor();
}
