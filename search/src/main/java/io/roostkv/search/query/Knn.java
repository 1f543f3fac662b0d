package io.roostkv.search.query;

import io.roostkv.search.schema.VectorOptions;
import io.roostkv.search.text.Errors;
import io.roostkv.search.text.Words;
import java.util.Map;

/**
 * A search for the {@code count} nearest vectors.
 *
 * @param window how many candidates a walk of the graph keeps
 * @param isExact whether every vector is to be compared, even if there is a graph
 */
public record Knn(VectorTarget target, int count, int window, boolean isExact) {
  /** Applies the attributes of a query, whose names are in capitals. */
  public static Knn of(VectorTarget target, int count, Map<String, String> attributes) {
    int window = target.field().vector().efRuntime();
    boolean isExact = false;
    for (Map.Entry<String, String> attribute : attributes.entrySet()) {
      String name = attribute.getKey();
      String value = attribute.getValue();
      switch (name) {
        case "AS", "YIELD_DISTANCE_AS" -> target = target.yielding(value);
        case "EF_RUNTIME", "SEARCH_WINDOW_SIZE" ->
            window = (int) Words.integer(name, value, 1, VectorOptions.MAX_EF_RUNTIME);
        case "HYBRID_POLICY" -> {
          isExact = value.equalsIgnoreCase("ADHOC_BF");
          Errors.refuseIf(!isExact && !value.equalsIgnoreCase("BATCHES"), "Invalid hybrid policy");
        }
        // A walk of the graph applies the filter as it goes, so one batch is always enough.
        case "BATCH_SIZE" -> Words.integer(name, value, 1, Integer.MAX_VALUE);
        default -> throw Errors.of("Error parsing vector similarity parameters: `%s`", name);
      }
    }
    return new Knn(target, count, Math.max(count, window), isExact);
  }
}
