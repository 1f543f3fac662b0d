package io.roostkv.loadgen.compare;

import io.roostkv.hashing.memory.PagePool;
import io.roostkv.hashing.table.ExpectedProbes;
import io.roostkv.hashing.table.ProbeMeter;
import io.roostkv.hashing.table.Slot;
import io.roostkv.hashing.table.Table;
import io.roostkv.hashing.table.TableKind;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.SortedMap;
import java.util.SplittableRandom;
import java.util.TreeMap;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * A table filled under an ideal hash: what to hold a real one against, where formulas give only a
 * mean.
 */
public final class Ideal {
  private static final int SLOTS = 1 << 16;
  private static final int MISSES = 20_000;

  /** Lookups by their number of probes. */
  public record Lengths(SortedMap<Long, Long> hit, SortedMap<Long, Long> miss) {}

  /** Mean probes at one load, measured and by theory. */
  public record Point(
      double load,
      double hit,
      double miss,
      @Nullable Double hitTheory,
      @Nullable Double missTheory) {}

  private Ideal() {}

  public static Lengths lengths(TableKind kind, double load) {
    var random = new SplittableRandom(1);
    var lengths = new Lengths(new TreeMap<>(), new TreeMap<>());
    try (var pool = new PagePool();
        Table table = kind.create(SLOTS, pool)) {
      long[] slots =
          IntStream.rangeClosed(1, (int) (load * table.capacity()))
              .mapToLong(address -> Slot.of(random.nextInt(), address))
              .toArray();
      Arrays.stream(slots).forEach(table::insert);
      Arrays.stream(slots).forEach(slot -> count(table, slot, lengths.hit));
      random
          .ints(MISSES)
          .forEach(hash -> count(table, Slot.of(hash, Integer.MAX_VALUE), lengths.miss));
    }
    return lengths;
  }

  /** Up to a load of 0.9, which every built-in table can take. */
  static List<Point> byLoad(TableKind kind) {
    return IntStream.rangeClosed(2, 18)
        .mapToDouble(step -> step / 20.0)
        .mapToObj(
            load -> {
              Lengths lengths = lengths(kind, load);
              Optional<ExpectedProbes> theory = kind.expectedProbes(load);
              return new Point(
                  load,
                  mean(lengths.hit),
                  mean(lengths.miss),
                  theory.map(ExpectedProbes::hit).orElse(null),
                  theory.map(ExpectedProbes::miss).orElse(null));
            })
        .toList();
  }

  private static void count(Table table, long slot, Map<Long, Long> lengths) {
    var meter = new ProbeMeter();
    meter.find(table, slot);
    lengths.merge(meter.probes(), 1L, Long::sum);
  }

  private static double mean(Map<Long, Long> lengths) {
    double probes =
        lengths.entrySet().stream()
            .mapToDouble(each -> (double) each.getKey() * each.getValue())
            .sum();
    return probes / lengths.values().stream().mapToDouble(count -> count).sum();
  }
}
