package io.roostkv.loadgen.compare;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import io.roostkv.hashing.family.HashFamilies;
import io.roostkv.hashing.family.HashFamily;
import io.roostkv.hashing.family.HashFunction;
import io.roostkv.hashing.table.TableKind;
import io.roostkv.loadgen.stream.KeyStream;
import io.roostkv.loadgen.stream.Streams;
import io.roostkv.server.tools.LocalKeyspace;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.DoubleConsumer;
import java.util.function.LongFunction;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * What to compare.
 *
 * @param streams by name, each made from a seed
 * @param seeds a cell is tried with this many seeds, from {@code firstSeed} on, and shows its worst
 */
public record Matrix(
    List<TableKind> tables,
    List<HashFamily> families,
    Map<String, LongFunction<KeyStream>> streams,
    int keys,
    int shards,
    long firstSeed,
    int seeds) {
  private static final int WARM_UP_KEYS = 1000;
  private static final List<String> NOTES =
      List.of(
          "\"Cut off\" means that a trial was stopped, because its lookups averaged over "
              + Trial.HOPELESS_MEAN_PROBES
              + " probes or it ran out of time. That is what a flood does.",
          "A pair qualifies if it kept its keys and its mean probes stayed within twice theory on"
              + " every stream.",
          Recommendation.RULE);

  /**
   * Checks the contents of each table, and runs the cells of those that pass.
   *
   * @param spreadKeys the keys to study shard balance with
   * @param progress is given the share that is done
   */
  public Comparison run(Stream<byte[]> spreadKeys, DoubleConsumer progress) {
    var faults = new ArrayList<Fault>();
    var byLoad = new LinkedHashMap<String, List<LoadPoint>>();
    for (TableKind table : tables) {
      try {
        ContentCheck.run(table);
        byLoad.put(table.name(), LoadCurve.of(table));
      } catch (RuntimeException | AssertionError | LinkageError e) {
        faults.add(Fault.ofTable(table.name(), WrongContents.describe(e)));
      }
    }
    warmUp(faults);
    List<Cell> cells = cells(faults, progress);
    for (Cell cell : cells) {
      if (cell.failure() != null && faults.stream().noneMatch(fault -> fault.concerns(cell))) {
        faults.add(Fault.of(cell, cell.failure()));
      }
    }
    List<Recommendation> advice = Recommendation.from(cells, faults);
    return new Comparison(
        Conclusion.of(cells, faults, advice),
        keys,
        shards,
        seeds,
        faults,
        advice,
        NOTES,
        cells,
        LoadCurve.NOTE,
        byLoad,
        balance(spreadKeys));
  }

  /**
   * Runs a small matrix of the same pairs. Otherwise the JIT would compile the code for the first
   * few alone, and they would be timed on other code than the rest.
   */
  private void warmUp(List<Fault> faults) {
    List<byte[]> few =
        IntStream.range(0, WARM_UP_KEYS).mapToObj(i -> ("key:" + i).getBytes(UTF_8)).toList();
    Map<String, LongFunction<KeyStream>> stream = Map.of("", seed -> Streams.over(few, seed, 0.5));
    new Matrix(tables, families, stream, WARM_UP_KEYS, shards, firstSeed, 1)
        .cells(faults, done -> {});
  }

  private List<Cell> cells(List<Fault> faults, DoubleConsumer progress) {
    var cells = new ArrayList<Cell>();
    double done = 0;
    for (String stream : streams.keySet()) {
      try (var heat = new Heat()) {
        for (TableKind table : tables) {
          for (HashFamily family : families) {
            var cell = new Cell(stream, table.name(), family.name(), null, null);
            faults.stream()
                .filter(fault -> fault.concerns(cell))
                .findFirst()
                .ifPresentOrElse(
                    fault -> heat.add(cell.failed(fault.problem())),
                    () -> enter(heat, cell, table, family));
            progress.accept(++done / (streams.size() * tables.size() * families.size()));
          }
        }
        cells.addAll(heat.finish());
      }
    }
    return cells;
  }

  private void enter(Heat heat, Cell cell, TableKind table, HashFamily family) {
    Optional<Trial> worst;
    try {
      worst = worstTrial(requireNonNull(streams.get(cell.stream())), table, family);
    } catch (RuntimeException | AssertionError | LinkageError e) {
      heat.add(cell.failed(WrongContents.describe(e)));
      return;
    }
    worst.ifPresentOrElse(trial -> heat.add(cell, trial), () -> heat.add(cell));
  }

  /** The open trial of the worst seed, or empty if any was cut off. */
  private Optional<Trial> worstTrial(
      LongFunction<KeyStream> stream, TableKind table, HashFamily family) {
    var open = new ArrayList<Trial>();
    try {
      for (int i = 0; i < seeds; i++) {
        var options = LocalKeyspace.Options.unguarded(table, family, shards, firstSeed + i);
        Optional<Trial> trial = Trial.open(stream.apply(firstSeed + i), keys, options);
        if (trial.isEmpty()) {
          return trial;
        }
        open.add(trial.get());
        open.sort(Comparator.comparingDouble(each -> each.figures().badness()));
        if (open.size() > 1) {
          open.remove(0).close();
        }
      }
      return Optional.of(open.remove(0));
    } finally {
      open.forEach(Trial::close);
    }
  }

  private List<ShardBalance> balance(Stream<byte[]> spreadKeys) {
    HashFunction router = HashFamilies.SIPHASH.draw(firstSeed);
    long[] hashes = spreadKeys.mapToLong(router::hash).toArray();
    return Stream.concat(
            IntStream.rangeClosed(1, 3).mapToObj(choices -> ShardBalance.of(choices, 0, hashes)),
            IntStream.of(4, LocalKeyspace.DEFAULT_BALANCE_SLACK)
                .mapToObj(slack -> ShardBalance.of(2, slack, hashes)))
        .toList();
  }
}
