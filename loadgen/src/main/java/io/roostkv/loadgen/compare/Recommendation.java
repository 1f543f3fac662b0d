package io.roostkv.loadgen.compare;

import static java.util.Objects.requireNonNull;

import io.roostkv.hashing.family.HashFamilies;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Optional;
import java.util.function.ToDoubleFunction;
import java.util.stream.Stream;

/**
 * The table and hash family recommended for a purpose, with its median figures over the streams.
 */
public record Recommendation(
    String purpose, String table, String hash, double nanosPerLookup, double bytesPerKey) {
  private static final double MAX_RATIO_TO_THEORY = 2;
  private static final double TIMING_NOISE = 1.25;

  /** Recommends only pairs of table and family whose probes stayed near theory on every stream. */
  static List<Recommendation> from(List<Cell> cells) {
    var byPair = new LinkedHashMap<String, List<Cell>>();
    for (Cell cell : cells) {
      byPair.computeIfAbsent(cell.table() + " " + cell.hash(), pair -> new ArrayList<>()).add(cell);
    }
    var sound = new ArrayList<Recommendation>();
    for (List<Cell> pair : byPair.values()) {
      if (pair.stream().allMatch(cell -> cell.ratioToTheory() <= MAX_RATIO_TO_THEORY)) {
        double nanos = median(pair, Cell.Figures::nanosPerLookup);
        double bytes = median(pair, Cell.Figures::bytesPerKey);
        sound.add(new Recommendation("", pair.get(0).table(), pair.get(0).hash(), nanos, bytes));
      }
    }
    // If the streams that provoke long probe sequences were not run, only a table with a worst-case
    // bound (cuckoo) is known to be safe.
    boolean provoked =
        cells.stream().map(Cell::stream).toList().containsAll(List.of("adaptive", "scan-refill"));
    return Stream.of(
            best(
                "If strangers choose the keys",
                sound.stream()
                    .filter(pair -> pair.hash.equals(HashFamilies.SIPHASH.name()))
                    .filter(pair -> provoked || pair.table.startsWith("cuckoo"))
                    .toList()),
            best("If you choose them", sound))
        .flatMap(Optional::stream)
        .toList();
  }

  /** Of the pairs within timing noise of the fastest, the one that uses the least memory. */
  private static Optional<Recommendation> best(String purpose, List<Recommendation> pairs) {
    double fastest = pairs.stream().mapToDouble(Recommendation::nanosPerLookup).min().orElse(0);
    return pairs.stream()
        .filter(pair -> pair.nanosPerLookup <= TIMING_NOISE * fastest)
        .min(
            Comparator.comparingDouble(Recommendation::bytesPerKey)
                .thenComparingDouble(Recommendation::nanosPerLookup))
        .map(
            pair ->
                new Recommendation(
                    purpose, pair.table, pair.hash, pair.nanosPerLookup, pair.bytesPerKey));
  }

  private static double median(List<Cell> cells, ToDoubleFunction<Cell.Figures> figure) {
    return cells.stream()
        .map(cell -> requireNonNull(cell.figures()))
        .mapToDouble(figure)
        .sorted()
        .toArray()[cells.size() / 2];
  }
}
