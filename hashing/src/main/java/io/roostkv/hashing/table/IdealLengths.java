package io.roostkv.hashing.table;

import io.roostkv.hashing.memory.PagePool;
import java.util.Arrays;
import java.util.Map;
import java.util.SortedMap;
import java.util.SplittableRandom;
import java.util.TreeMap;
import java.util.stream.IntStream;

/**
 * Lookups by their number of probes, in a table filled under an ideal hash. A real table's
 * histogram can be compared with this one, since the formulas give only a mean.
 */
public record IdealLengths(SortedMap<Long, Long> hit, SortedMap<Long, Long> miss) {
  /**
   * Simulates a table of {@code slots}, with as many misses. The same arguments give the same
   * result.
   */
  public static IdealLengths of(TableKind kind, int slots, double load) {
    var random = new SplittableRandom(1);
    var lengths = new IdealLengths(new TreeMap<>(), new TreeMap<>());
    try (var pool = new PagePool();
        Table table = kind.create(slots, pool)) {
      long[] entries =
          IntStream.rangeClosed(1, (int) (load * table.capacity()))
              .mapToLong(address -> Slot.of(random.nextInt(), address))
              .toArray();
      Arrays.stream(entries).forEach(table::insert);
      Arrays.stream(entries).forEach(slot -> count(table, slot, lengths.hit));
      random
          .ints(slots)
          .forEach(hash -> count(table, Slot.of(hash, Integer.MAX_VALUE), lengths.miss));
    }
    return lengths;
  }

  private static void count(Table table, long slot, Map<Long, Long> lengths) {
    var meter = new ProbeMeter();
    meter.find(table, slot);
    lengths.merge(meter.probes(), 1L, Long::sum);
  }
}
