package io.roostkv.search.schema;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import io.roostkv.search.text.Errors;
import io.roostkv.search.text.Words;
import java.util.LinkedHashMap;
import java.util.Map;

/**
 * How a VECTOR field is stored and searched.
 *
 * @param links a node's most neighbours in a graph's upper layers. It has twice as many in the
 *     lowest
 */
public record VectorOptions(
    Algorithm algorithm,
    ElementType elementType,
    int dimensions,
    Metric metric,
    int links,
    int efConstruction,
    int efRuntime) {

  public static final int MAX_DIMENSIONS = 32_768;
  public static final int MAX_EF_RUNTIME = 100_000;
  private static final int MAX_LINKS = 512;
  private static final int MAX_EF_CONSTRUCTION = 3200;

  /** Both kinds of graph are built as HNSW, with the degree and the windows that are asked for. */
  public enum Algorithm {
    FLAT,
    HNSW,
    SVS_VAMANA;

    public String label() {
      return name().replace('_', '-');
    }
  }

  public boolean hasGraph() {
    return algorithm != Algorithm.FLAT;
  }

  public int blobBytes() {
    return dimensions * elementType.bytes();
  }

  static VectorOptions parse(Words words) {
    Algorithm algorithm = choice(Algorithm.class, "algorithm", words.next());
    var given = new LinkedHashMap<String, String>();
    for (var pairs = new Words(words.counted("vector similarity")); pairs.hasNext(); ) {
      String name = pairs.keyword();
      Errors.refuseIf(given.put(name, pairs.next()) != null, "Duplicate option `%s`", name);
    }
    ElementType type = choice(ElementType.class, "TYPE", mandatory(given, "TYPE"));
    int dimensions = (int) Words.integer("DIM", mandatory(given, "DIM"), 1, MAX_DIMENSIONS);
    Metric metric = choice(Metric.class, "DISTANCE_METRIC", mandatory(given, "DISTANCE_METRIC"));
    // These only size Redis's allocations. Segments take what they need.
    optional(given, "INITIAL_CAP", 0, 0, Integer.MAX_VALUE);
    optional(given, "BLOCK_SIZE", 0, 0, Integer.MAX_VALUE);
    if (algorithm != Algorithm.FLAT && given.containsKey("EPSILON")) {
      // Range queries are exact, which meets any tolerance.
      Words.number("EPSILON", mandatory(given, "EPSILON"), 0, Double.MAX_VALUE);
    }
    VectorOptions options =
        switch (algorithm) {
          case FLAT -> new VectorOptions(algorithm, type, dimensions, metric, 0, 0, 0);
          case HNSW ->
              new VectorOptions(
                  algorithm,
                  type,
                  dimensions,
                  metric,
                  optional(given, "M", 16, 1, MAX_LINKS),
                  optional(given, "EF_CONSTRUCTION", 200, 1, MAX_EF_CONSTRUCTION),
                  optional(given, "EF_RUNTIME", 10, 1, MAX_EF_RUNTIME));
          case SVS_VAMANA ->
              new VectorOptions(
                  algorithm,
                  type,
                  dimensions,
                  metric,
                  optional(given, "GRAPH_MAX_DEGREE", 32, 2, 2 * MAX_LINKS) / 2,
                  optional(given, "CONSTRUCTION_WINDOW_SIZE", 200, 1, MAX_EF_CONSTRUCTION),
                  optional(given, "SEARCH_WINDOW_SIZE", 10, 1, MAX_EF_RUNTIME));
        };
    if (!given.isEmpty()) {
      throw Errors.of(
          "The option `%s` is not supported for %s",
          given.keySet().iterator().next(), algorithm.label());
    }
    return options;
  }

  private static String mandatory(Map<String, String> given, String name) {
    String value = given.remove(name);
    if (value == null) {
      throw Errors.of("Missing mandatory parameter: cannot create a vector index without %s", name);
    }
    return value;
  }

  @CanIgnoreReturnValue
  private static int optional(
      Map<String, String> given, String name, int fallback, int least, int most) {
    String value = given.remove(name);
    return value == null ? fallback : (int) Words.integer(name, value, least, most);
  }

  private static <E extends Enum<E>> E choice(Class<E> type, String name, String word) {
    return Words.constant(type, word)
        .orElseThrow(
            () -> Errors.of("Bad arguments for vector similarity %s: unknown `%s`", name, word));
  }
}
