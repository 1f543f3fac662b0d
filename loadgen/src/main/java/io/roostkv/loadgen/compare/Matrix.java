package io.roostkv.loadgen.compare;

import static java.util.Objects.requireNonNull;

import io.roostkv.hashing.family.HashFamilies;
import io.roostkv.hashing.family.HashFamily;
import io.roostkv.hashing.family.HashFunction;
import io.roostkv.hashing.table.TableKind;
import io.roostkv.loadgen.stream.KeyStream;
import io.roostkv.server.tools.LocalKeyspace;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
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
  /**
   * Runs every cell.
   *
   * @param spreadKeys the keys to study shard balance with
   * @param progress is given the share that is done
   */
  public Comparison run(Stream<byte[]> spreadKeys, DoubleConsumer progress) {
    // Warm up on every table and family. Otherwise the JIT would specialise the code for the first
    // few, and their cells would look faster than the later ones.
    String first = streams.keySet().iterator().next();
    for (int i = 0; i < Math.max(tables.size(), families.size()) * 2; i++) {
      cell(first, tables.get(i % tables.size()), families.get(i % families.size()));
    }
    var cells = new ArrayList<Cell>();
    for (String stream : streams.keySet()) {
      for (TableKind table : tables) {
        for (HashFamily family : families) {
          cells.add(cell(stream, table, family));
          progress.accept(
              (double) cells.size() / (streams.size() * tables.size() * families.size()));
        }
      }
    }
    var byLoad = new LinkedHashMap<String, List<LoadPoint>>();
    tables.forEach(table -> byLoad.put(table.name(), LoadPoint.curve(table)));
    HashFunction router = HashFamilies.SIPHASH.draw(firstSeed);
    long[] hashes = spreadKeys.mapToLong(router::hash).toArray();
    return new Comparison(
        keys,
        shards,
        seeds,
        Recommendation.from(cells),
        cells,
        byLoad,
        Stream.concat(
                IntStream.rangeClosed(1, 3)
                    .mapToObj(choices -> ShardBalance.of(choices, 0, hashes)),
                IntStream.of(4, LocalKeyspace.DEFAULT_BALANCE_SLACK)
                    .mapToObj(slack -> ShardBalance.of(2, slack, hashes)))
            .toList());
  }

  private Cell cell(String stream, TableKind table, HashFamily family) {
    Cell worst = null;
    for (int i = 0; i < seeds && (worst == null || worst.figures() != null); i++) {
      var options = LocalKeyspace.Options.unguarded(table, family, shards, firstSeed + i);
      KeyStream keyStream = requireNonNull(streams.get(stream)).apply(firstSeed + i);
      var cell =
          new Cell(
              stream,
              table.name(),
              family.name(),
              Trial.run(keyStream, keys, options).orElse(null));
      worst = worst == null || cell.ratioToTheory() > worst.ratioToTheory() ? cell : worst;
    }
    return requireNonNull(worst);
  }
}
