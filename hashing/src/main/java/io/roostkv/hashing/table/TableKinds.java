package io.roostkv.hashing.table;

import io.roostkv.hashing.Registry;
import io.roostkv.hashing.memory.PagePool;
import java.util.List;
import java.util.Optional;
import java.util.function.DoubleFunction;
import org.jspecify.annotations.Nullable;

/** The built-in tables. The server, the tools and the tests all read this one list. */
public final class TableKinds {
  public static final Registry<TableKind> BUILT_IN =
      new Registry<>(
          List.of(
              bucketedCuckoo("cuckoo", 0.9),
              bucketedCuckoo("quotient", 0.98),
              new Kind("linear", LinearTable::new, 0.75, LinearTable::expectedProbes)
                  .exactly(LinearTable::exactProbes)
                  .insertingLikeAMiss(),
              new Kind("ordered", OrderedTable::new, 0.85, OrderedTable::expectedProbes)
                  .exactly(OrderedTable::exactProbes)
                  .inserting(OrderedTable::expectedInsert),
              new Kind("quadratic", QuadraticTable::new, 0.8, QuadraticTable::expectedProbes)
                  .insertingLikeAMiss(),
              new Kind("random", RandomTable::new, 0.8, RandomTable::expectedProbes)
                  .insertingLikeAMiss(),
              new Kind("funnel", FunnelTable::new, 0.9, FunnelTable::expectedProbes)
                  .insertingLikeAMiss(),
              new Kind("chained", ChainedTable::new, 0.95, ChainedTable::expectedProbes)
                  .inserting(ChainedTable::expectedInsert),
              new Kind("perfect", PerfectTable::new, 0.95, load -> ExpectedProbes.atMost(2))
                  .inserting(PerfectTable::expectedInsert),
              singleSlotCuckoo(3, 0.85),
              singleSlotCuckoo(4, 0.92)));

  private TableKinds() {}

  private static Kind bucketedCuckoo(String name, double loadFactor) {
    return new Kind(name, CuckooTable::new, loadFactor, CuckooTheory::expectedProbes)
        .inserting(CuckooTheory::expectedInsert);
  }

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

  /** A formula for a table of one size, which gives null where it does not hold. */
  private interface Formula<T> {
    @Nullable T at(int keys, int capacity);
  }

  private record Kind(
      String name,
      Constructor constructor,
      double defaultLoadFactor,
      DoubleFunction<ExpectedProbes> theory,
      Formula<ExpectedProbes> searches,
      Formula<ExpectedInsert> inserts)
      implements TableKind {
    Kind(
        String name,
        Constructor constructor,
        double defaultLoadFactor,
        DoubleFunction<ExpectedProbes> theory) {
      this(
          name,
          constructor,
          defaultLoadFactor,
          theory,
          (keys, capacity) -> theory.apply((double) keys / capacity),
          (keys, capacity) -> null);
    }

    Kind exactly(Formula<ExpectedProbes> formula) {
      return new Kind(name, constructor, defaultLoadFactor, theory, formula, inserts);
    }

    Kind inserting(Formula<ExpectedInsert> formula) {
      return new Kind(name, constructor, defaultLoadFactor, theory, searches, formula);
    }

    Kind insertingLikeAMiss() {
      return inserting(
          (keys, capacity) ->
              expectedProbes(keys, capacity).map(ExpectedInsert::likeAMiss).orElse(null));
    }

    @Override
    public Table create(int capacity, PagePool pool) {
      return constructor.create(capacity, pool);
    }

    @Override
    public Optional<ExpectedProbes> expectedProbes(double load) {
      return Optional.of(theory.apply(load));
    }

    @Override
    public Optional<ExpectedProbes> expectedProbes(int keys, int capacity) {
      return Optional.ofNullable(searches.at(keys, capacity));
    }

    @Override
    public Optional<ExpectedInsert> expectedInsert(int keys, int capacity) {
      return Optional.ofNullable(inserts.at(keys, capacity));
    }

    @Override
    public String toString() {
      return name;
    }
  }
}
