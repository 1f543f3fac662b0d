package io.roostkv.loadgen.compare;

import io.roostkv.hashing.table.ExpectedProbes;
import io.roostkv.hashing.table.IdealLengths;
import io.roostkv.hashing.table.TableKind;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** A table's mean probes at one load factor, both simulated with an ideal hash and from theory. */
public record LoadPoint(
    double load, double hit, double miss, @Nullable Double hitTheory, @Nullable Double missTheory) {
  private static final int SLOTS = 1 << 15;

  /** The points for load factors from 0.1 up to 0.9, which every built-in table can take. */
  static List<LoadPoint> curve(TableKind kind) {
    return IntStream.rangeClosed(2, 18).mapToObj(step -> at(kind, step / 20.0)).toList();
  }

  private static LoadPoint at(TableKind kind, double load) {
    IdealLengths lengths = IdealLengths.of(kind, SLOTS, load);
    Optional<ExpectedProbes> theory = kind.expectedProbes(load);
    return new LoadPoint(
        load,
        mean(lengths.hit()),
        mean(lengths.miss()),
        theory.map(ExpectedProbes::hit).orElse(null),
        theory.map(ExpectedProbes::miss).orElse(null));
  }

  private static double mean(Map<Long, Long> lengths) {
    double probes =
        lengths.entrySet().stream()
            .mapToDouble(each -> (double) each.getKey() * each.getValue())
            .sum();
    return probes / lengths.values().stream().mapToDouble(count -> count).sum();
  }
}
