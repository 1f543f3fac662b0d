package io.roostkv.loadgen.compare;

import static io.roostkv.common.TextTable.format;
import static java.util.Objects.requireNonNull;
import static java.util.stream.Collectors.groupingBy;
import static java.util.stream.Collectors.toList;

import io.roostkv.hashing.family.HashFamilies;
import io.roostkv.hashing.table.TableKinds;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.function.ToDoubleFunction;
import java.util.stream.Stream;

/**
 * The table and hash family recommended for a purpose, with its median figures over the streams.
 *
 * @param tiedWith the other pairs that qualify and are as fast, as far as timing can tell
 */
public record Recommendation(
    String purpose,
    String table,
    String hash,
    double nanosPerLookup,
    double bytesPerKey,
    List<String> tiedWith) {
  private static final double MAX_RATIO_TO_THEORY = 2;
  private static final double TIMING_TIE = 1.25;
  private static final double MEMORY_TIE = 1.05;

  static final String RULE =
      format(
          "Times within %.0f%% of the fastest are a tie, which goes to the least memory. Memory"
              + " within %.0f%% is a tie too, which goes to the default table and to xxh3.",
          100 * (TIMING_TIE - 1), 100 * (MEMORY_TIE - 1));

  private static final Set<String> BOUNDED_TABLES =
      Set.of("cuckoo", "quotient", "cuckoo-3", "cuckoo-4");
  // A tie goes to the family that stays fast on longer keys and has no known seedless collisions.
  private static final List<String> FAMILY_ORDER =
      Stream.concat(Stream.of("xxh3"), HashFamilies.BUILT_IN.names().stream()).toList();
  private static final List<String> TABLE_ORDER = List.copyOf(TableKinds.BUILT_IN.names());

  /** Settles a tie by nothing that is measured, nor by the order on the command line. */
  private static final Comparator<Pair> PREFERENCE =
      Comparator.comparing(Pair::table, inOrderOf(TABLE_ORDER))
          .thenComparing(Pair::hash, inOrderOf(FAMILY_ORDER));

  private record Pair(String table, String hash, double nanos, double bytes) {
    static Pair of(List<Cell> cells) {
      return new Pair(
          cells.get(0).table(),
          cells.get(0).hash(),
          median(cells, Cell.Figures::nanosPerLookup),
          median(cells, Cell.Figures::bytesPerKey));
    }
  }

  public String flags() {
    return "--table " + table + " --hash " + hash;
  }

  /** Recommends only pairs without a fault whose probes stayed near theory on every stream. */
  static List<Recommendation> from(List<Cell> cells, List<Fault> faults) {
    List<Pair> sound =
        cells.stream()
            .filter(cell -> faults.stream().noneMatch(fault -> fault.concerns(cell)))
            .collect(
                groupingBy(
                    cell -> List.of(cell.table(), cell.hash()), LinkedHashMap::new, toList()))
            .values()
            .stream()
            .filter(
                pair -> pair.stream().allMatch(cell -> cell.ratioToTheory() <= MAX_RATIO_TO_THEORY))
            .map(Pair::of)
            .toList();
    // If the streams that provoke long probe sequences were not run, only a table with a worst-case
    // bound is known to be safe.
    boolean provoked =
        cells.stream().map(Cell::stream).toList().containsAll(List.of("adaptive", "scan-refill"));
    return Stream.of(
            best(
                "If strangers choose the keys",
                sound.stream()
                    .filter(pair -> pair.hash.equals(HashFamilies.SIPHASH.name()))
                    .filter(pair -> provoked || BOUNDED_TABLES.contains(pair.table))
                    .toList()),
            best("If you choose them", sound))
        .flatMap(Optional::stream)
        .toList();
  }

  /**
   * Of the pairs that tie for the fastest, the preferred one of those that tie for least memory.
   */
  private static Optional<Recommendation> best(String purpose, List<Pair> pairs) {
    List<Pair> fastest = nearLeast(pairs, Pair::nanos, TIMING_TIE);
    return nearLeast(fastest, Pair::bytes, MEMORY_TIE).stream()
        .min(PREFERENCE)
        .map(
            best ->
                new Recommendation(
                    purpose,
                    best.table,
                    best.hash,
                    best.nanos,
                    best.bytes,
                    fastest.stream()
                        .filter(pair -> !pair.equals(best))
                        .sorted(PREFERENCE)
                        .map(pair -> pair.table + " with " + pair.hash)
                        .toList()));
  }

  private static List<Pair> nearLeast(List<Pair> pairs, ToDoubleFunction<Pair> figure, double tie) {
    double least = pairs.stream().mapToDouble(figure).min().orElse(0);
    return pairs.stream().filter(pair -> figure.applyAsDouble(pair) <= tie * least).toList();
  }

  /** Names that the list lacks come last, in alphabetical order. */
  private static Comparator<String> inOrderOf(List<String> names) {
    return Comparator.<String>comparingInt(
            name -> names.contains(name) ? names.indexOf(name) : names.size())
        .thenComparing(Comparator.naturalOrder());
  }

  private static double median(List<Cell> cells, ToDoubleFunction<Cell.Figures> figure) {
    return cells.stream()
        .map(cell -> requireNonNull(cell.figures()))
        .mapToDouble(figure)
        .sorted()
        .toArray()[cells.size() / 2];
  }
}
