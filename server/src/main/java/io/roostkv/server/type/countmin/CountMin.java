package io.roostkv.server.type.countmin;

import io.roostkv.hashing.sketch.CountMinSketch;
import io.roostkv.hashing.sketch.CountMinSketch.Shape;
import io.roostkv.hashing.sketch.ItemHasher;
import io.roostkv.hashing.sketch.SketchStorage;
import io.roostkv.server.type.sketch.Murmur2;
import io.roostkv.server.type.sketch.Seed;
import io.roostkv.server.type.sketch.SketchValue;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/**
 * A key's count-min sketch. This object lasts for one command.
 *
 * <pre>
 * +-------+-------+-------+--------------------------------------+---------------------+
 * | width | depth | parts | each part's CountMinSketch's storage | each part's seed    |
 * +-------+-------+-------+--------------------------------------+---------------------+
 * </pre>
 *
 * <p>It has one part for each seed of the sketches that have been merged into it, because counters
 * under different seeds cannot be added up. That is usually one part. More of them take more
 * memory, but keep the error bound: see {@link CountMinSketch#estimateSum}. New counts go to the
 * first part, which has a secret seed if any has.
 */
final class CountMin {
  static final int HEADER_WORDS = 3;
  static final int MAX_PARTS = 256;

  private static final int WIDTH = 0;
  private static final int DEPTH = 1;
  private static final int PARTS = 2;

  /** A sketch, and what its counts are multiplied by in a merge. */
  record Weighted(CountMin sketch, long weight) {}

  private final Shape shape;
  private final List<Seed> seeds = new ArrayList<>(1);
  private final List<CountMinSketch> parts = new ArrayList<>(1);

  CountMin(SketchStorage words) {
    shape = shapeOf(words);
    int firstSeed = HEADER_WORDS + cellWords(words);
    for (int part = 0; part < words.get(PARTS); part++) {
      Seed seed = Seed.at(words, firstSeed + part * Seed.WORDS);
      ItemHasher hasher = seed.hasher(item -> row -> Murmur2.hash(item, row));
      seeds.add(seed);
      parts.add(new CountMinSketch(shape, hasher, words.from(HEADER_WORDS + part * shape.words())));
    }
  }

  /** Makes an empty sketch in an empty value, with a part for each seed. */
  static CountMin create(SketchValue value, Shape shape, List<Seed> seeds) {
    value.append(shape.width(), shape.depth(), seeds.size());
    value.resize(HEADER_WORDS + cellWords(value));
    seeds.forEach(seed -> value.append(seed.key0(), seed.key1()));
    return new CountMin(value);
  }

  /**
   * Makes the weighted sum of sketches of this one's shape in an empty value.
   *
   * @throws ArithmeticException if a counter would be out of range, or there would be too many
   *     parts
   */
  void mergeInto(SketchValue value, List<Weighted> sources) {
    var terms = new LinkedHashMap<Seed, Map<CountMinSketch, Long>>();
    for (Weighted source : sources) {
      for (int i = 0; i < source.sketch.parts.size(); i++) {
        CountMinSketch part = source.sketch.parts.get(i);
        if (part.total() != 0 && source.weight != 0) {
          terms
              .computeIfAbsent(source.sketch.seeds.get(i), seed -> new LinkedHashMap<>())
              .put(part, source.weight);
        }
      }
    }
    List<Seed> kept = new ArrayList<>(terms.isEmpty() ? List.of(firstSeed()) : terms.keySet());
    kept.sort(Comparator.comparing(seed -> !seed.isSecret()));
    if (wordsFor(shape, kept.size()) < 0) {
      throw new ArithmeticException("the sketches have too many seeds");
    }
    CountMin sum = create(value, shape, kept);
    terms.forEach(
        (seed, weights) ->
            sum.parts
                .get(kept.indexOf(seed))
                .setToSum(
                    List.copyOf(weights.keySet()),
                    weights.values().stream().mapToLong(Long::longValue).toArray()));
  }

  static boolean isIntact(SketchStorage words) {
    return wordsFor(shapeOf(words), words.get(PARTS)) == words.length();
  }

  static int cellWords(SketchStorage words) {
    return (int) words.get(PARTS) * shapeOf(words).words();
  }

  /** Counts an item so many times, and gives its new estimate. */
  long add(byte[] item, long count) {
    long estimate = parts.get(0).add(item, count);
    return parts.size() == 1 ? estimate : estimate(item);
  }

  long estimate(byte[] item) {
    return CountMinSketch.estimateSum(parts, item);
  }

  long total() {
    long total = 0;
    for (CountMinSketch part : parts) {
      total += Math.min(part.total(), Long.MAX_VALUE - total);
    }
    return total;
  }

  Shape shape() {
    return shape;
  }

  int partCount() {
    return parts.size();
  }

  Seed firstSeed() {
    return seeds.get(0);
  }

  /** The words of a sketch with so many parts, or -1 if there cannot be one. */
  private static long wordsFor(Shape shape, long parts) {
    long words = HEADER_WORDS + parts * (shape.words() + Seed.WORDS);
    return parts < 1 || parts > MAX_PARTS || words > SketchStorage.MAX_WORDS ? -1 : words;
  }

  private static Shape shapeOf(SketchStorage words) {
    return new Shape(Math.toIntExact(words.get(WIDTH)), Math.toIntExact(words.get(DEPTH)));
  }
}
