package io.roostkv.hashing.table;

import io.roostkv.hashing.Named;
import io.roostkv.hashing.memory.PagePool;
import java.util.Optional;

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

  /**
   * What a search should cost at a load from 0 to below 1, if that is known. The flood guard, the
   * metrics and the reports all ask here. The guard holds a table that gives no answer to the costs
   * of linear probing.
   */
  default Optional<ExpectedProbes> expectedProbes(double load) {
    return Optional.empty();
  }

  /**
   * What a search should cost in a table of one size. Formulas in the load alone hold for large
   * tables, and can be far too high for one that has few free slots.
   */
  default Optional<ExpectedProbes> expectedProbes(int keys, int capacity) {
    return expectedProbes((double) keys / capacity);
  }

  /** What the next insert should cost in a table that has only been filled, if that is known. */
  default Optional<ExpectedInsert> expectedInsert(int keys, int capacity) {
    return Optional.empty();
  }
}
