package io.roostkv.loadgen.compare;

import static io.roostkv.common.TextTable.format;

import io.roostkv.hashing.memory.PagePool;
import io.roostkv.hashing.table.ExpectedInsert;
import io.roostkv.hashing.table.ExpectedProbes;
import io.roostkv.hashing.table.InsertCost;
import io.roostkv.hashing.table.ProbeMeter;
import io.roostkv.hashing.table.Slot;
import io.roostkv.hashing.table.Table;
import io.roostkv.hashing.table.TableKind;
import java.util.ArrayList;
import java.util.DoubleSummaryStatistics;
import java.util.List;
import java.util.Optional;
import java.util.SplittableRandom;
import java.util.function.LongSupplier;
import java.util.stream.DoubleStream;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * Fills bare tables under an ideal hash, and measures searches and inserts on the way.
 *
 * <p>A nearly full table has a few long runs, whose lengths are a matter of luck. So this averages
 * many small tables, and asks for the formulas of that size.
 */
final class LoadCurve {
  private static final int SLOTS = 1 << 15;
  private static final int FILLS = 16;
  private static final int MOST_SEARCHES = 1024;
  private static final int MOST_PROBES = 400_000;
  private static final int MOST_INSERTS_EACH_SIDE = 128;
  // With more entries than this in its overflow list, a table is past the load that it can take.
  private static final int MOST_OVERFLOW = 8;

  static final String NOTE =
      format(
          "Means of %d tables of %,d slots under an ideal hash. The formulas of linear and ordered"
              + " are exact for that size. A displacement is an entry that an insert moves. A table"
              + " is left out at loads that it cannot take.",
          FILLS, SLOTS);

  private final SplittableRandom random = new SplittableRandom(1);
  private final List<Tally> tallies = new ArrayList<>();

  private LoadCurve() {
    DoubleStream.concat(
            IntStream.rangeClosed(2, 19).mapToDouble(step -> step / 20.0),
            DoubleStream.of(0.98, 0.99, 0.995, 0.999))
        .forEach(load -> tallies.add(new Tally(load)));
  }

  /**
   * The points from a load of 0.1 up to 0.999, or as far as the table can be filled.
   *
   * @throws WrongContents if the table loses a key
   */
  static List<LoadPoint> of(TableKind kind) {
    var curve = new LoadCurve();
    int capacity = 0;
    try (var pool = new PagePool()) {
      for (int fill = 0; fill < FILLS; fill++) {
        try (Table table = kind.create(SLOTS, pool)) {
          capacity = table.capacity();
          curve.fill(table);
        }
      }
    }
    var points = new ArrayList<LoadPoint>();
    for (Tally tally : curve.tallies) {
      points.add(tally.point(kind, capacity));
    }
    return points;
  }

  private void fill(Table table) {
    long[] slots = new long[table.capacity()];
    for (int i = 0; i < slots.length; i++) {
      slots[i] = Slot.of(random.nextInt(), i + 1);
    }
    int size = 0;
    for (int i = 0; i < tallies.size(); i++) {
      Tally tally = tallies.get(i);
      int keys = tally.keys(slots.length);
      // The inserts on both sides of the load count, as long as they change the free room little.
      int reach = Math.min(MOST_INSERTS_EACH_SIDE, (slots.length - keys) / 10);
      for (; size <= keys + reach; size++) {
        if (table.overflow() > MOST_OVERFLOW) {
          tallies.subList(i, tallies.size()).clear();
          return;
        }
        if (size == keys) {
          tally.hits.accept(meanProbes(table, () -> slots[random.nextInt(keys)], true));
          tally.misses.accept(
              meanProbes(table, () -> Slot.of(random.nextInt(), Integer.MAX_VALUE), false));
        }
        if (size < keys - reach) {
          table.insert(slots[size]);
        } else {
          table.insertCounting(slots[size]).ifPresent(tally::add);
        }
      }
    }
  }

  private static double meanProbes(Table table, LongSupplier wanted, boolean present) {
    var meter = new ProbeMeter();
    int searches = 0;
    for (; searches < MOST_SEARCHES && meter.probes() < MOST_PROBES; searches++) {
      if ((meter.find(table, wanted.getAsLong()) != Table.ABSENT) != present) {
        throw new WrongContents(
            format(
                "%s with %,d keys in %,d slots",
                present ? "lost a key" : "found a key that it was never given",
                table.size(),
                table.capacity()));
      }
    }
    return (double) meter.probes() / searches;
  }

  /** What all the fills have shown at one load. */
  private static final class Tally {
    final double load;
    final DoubleSummaryStatistics hits = new DoubleSummaryStatistics();
    final DoubleSummaryStatistics misses = new DoubleSummaryStatistics();
    final DoubleSummaryStatistics inserts = new DoubleSummaryStatistics();
    final DoubleSummaryStatistics displacements = new DoubleSummaryStatistics();

    Tally(double load) {
      this.load = load;
    }

    int keys(int capacity) {
      return (int) (load * capacity);
    }

    void add(InsertCost cost) {
      inserts.accept(cost.probes());
      displacements.accept(cost.displacements());
    }

    LoadPoint point(TableKind kind, int capacity) {
      Optional<ExpectedProbes> search = kind.expectedProbes(keys(capacity), capacity);
      Optional<ExpectedInsert> insert = kind.expectedInsert(keys(capacity), capacity);
      return new LoadPoint(
          load,
          hits.getAverage(),
          misses.getAverage(),
          mean(inserts),
          mean(displacements),
          finite(search.map(ExpectedProbes::hit)),
          finite(search.map(ExpectedProbes::miss)),
          finite(insert.map(ExpectedInsert::probes)),
          finite(insert.map(ExpectedInsert::displacements)),
          search.filter(each -> each.basis() == ExpectedProbes.Basis.BOUND).isPresent(),
          insert.filter(each -> each.basis() == ExpectedProbes.Basis.BOUND).isPresent());
    }

    private static @Nullable Double mean(DoubleSummaryStatistics samples) {
      return samples.getCount() == 0 ? null : samples.getAverage();
    }

    private static @Nullable Double finite(Optional<Double> theory) {
      return theory.filter(Double::isFinite).orElse(null);
    }
  }
}
