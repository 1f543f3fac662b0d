package io.roostkv.hashing.table;

import io.roostkv.hashing.Registry;
import io.roostkv.hashing.memory.PagePool;
import java.util.List;
import java.util.Optional;
import java.util.function.DoubleFunction;

/** The built-in tables. The server, the tools and the tests all read this one list. */
public final class TableKinds {
  public static final Registry<TableKind> BUILT_IN =
      new Registry<>(
          List.of(
              new Kind("cuckoo", CuckooTable::new, 0.9, load -> ExpectedProbes.atMost(2)),
              new Kind("quotient", CuckooTable::new, 0.98, load -> ExpectedProbes.atMost(2)),
              new Kind("linear", LinearTable::new, 0.75, LinearTable::expectedProbes),
              new Kind("ordered", OrderedTable::new, 0.85, OrderedTable::expectedProbes),
              new Kind("quadratic", QuadraticTable::new, 0.8, QuadraticTable::expectedProbes),
              new Kind("random", RandomTable::new, 0.8, RandomTable::expectedProbes),
              new Kind("funnel", FunnelTable::new, 0.9, FunnelTable::expectedProbes),
              new Kind("chained", ChainedTable::new, 0.95, ChainedTable::expectedProbes),
              new Kind("perfect", PerfectTable::new, 0.95, load -> ExpectedProbes.atMost(2)),
              singleSlotCuckoo(3, 0.85),
              singleSlotCuckoo(4, 0.92)));

  private TableKinds() {}

  private static Kind singleSlotCuckoo(int choices, double loadFactor) {
    return new Kind(
        "cuckoo-" + choices,
        (capacity, pool) -> new DaryCuckooTable(choices, capacity, pool),
        loadFactor,
        load -> ExpectedProbes.atMost(choices));
  }

  private interface Constructor {
    Table create(int capacity, PagePool pool);
  }

  private record Kind(
      String name,
      Constructor constructor,
      double defaultLoadFactor,
      DoubleFunction<ExpectedProbes> theory)
      implements TableKind {
    @Override
    public Table create(int capacity, PagePool pool) {
      return constructor.create(capacity, pool);
    }

    @Override
    public Optional<ExpectedProbes> expectedProbes(double load) {
      return Optional.of(theory.apply(load));
    }

    @Override
    public String toString() {
      return name;
    }
  }
}
