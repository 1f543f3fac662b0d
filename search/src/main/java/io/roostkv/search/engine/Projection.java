package io.roostkv.search.engine;

import io.roostkv.search.text.Words;
import java.util.ArrayList;
import java.util.List;
import java.util.function.UnaryOperator;

/**
 * A value that is to be read from each document.
 *
 * @param source the name of a field of the schema, or else a hash's field or a JSONPath
 * @param name what the reply calls it
 */
public record Projection(String source, String name) {
  /** The property that is a document's key. */
  public static final String KEY = "__key";

  /** Reads {@code source [AS name] ...}. */
  public static List<Projection> parse(List<String> list, UnaryOperator<String> sourceOf) {
    var projections = new ArrayList<Projection>();
    for (var words = new Words(list); words.hasNext(); ) {
      String source = sourceOf.apply(words.next());
      projections.add(new Projection(source, words.accept("AS") ? words.next() : source));
    }
    return projections;
  }

  /** A property's name without the {@code @} that it may have. */
  public static String property(String word) {
    return word.startsWith("@") ? word.substring(1) : word;
  }
}
