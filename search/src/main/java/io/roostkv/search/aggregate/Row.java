package io.roostkv.search.aggregate;

import io.roostkv.search.expression.Values;
import java.util.LinkedHashMap;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * A document or a group on its way through a pipeline.
 *
 * @param document its number in the view, or {@link #GROUP}
 * @param values by property. One that is missing has no entry, except among a group's keys
 */
record Row(int document, double score, Map<String, Object> values) {
  static final int GROUP = -1;

  /** The property that is a document's score. */
  static final String SCORE = "__score";

  Row(int document, double score) {
    this(document, score, new LinkedHashMap<>(4));
  }

  void set(String property, @Nullable Object value) {
    if (value == null) {
      values.remove(property);
    } else {
      values.put(property, value);
    }
  }

  long heapBytes() {
    return Values.heapBytes(values);
  }
}
