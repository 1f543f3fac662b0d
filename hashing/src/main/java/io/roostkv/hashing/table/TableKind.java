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
}
