package io.roostkv.hashing.table;

import io.roostkv.hashing.Registry;
import io.roostkv.hashing.memory.PagePool;
import java.util.List;

/** The built-in tables. The server, the tools and the tests all read this one list. */
public final class TableKinds {
  public static final Registry<TableKind> BUILT_IN =
      new Registry<>(
          List.of(
              new Kind("cuckoo", BucketCuckooTable::new, 0.9),
              new Kind("linear", LinearTable::new, 0.75)));

  private TableKinds() {}

  private interface Constructor {
    Table create(int capacity, PagePool pool);
  }

  private record Kind(String name, Constructor constructor, double defaultLoadFactor)
      implements TableKind {
    @Override
    public Table create(int capacity, PagePool pool) {
      return constructor.create(capacity, pool);
    }

    @Override
    public String toString() {
      return name;
    }
  }
}
