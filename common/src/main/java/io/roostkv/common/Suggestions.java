package io.roostkv.common;

import java.util.Comparator;
import java.util.stream.Stream;
import org.apache.commons.text.similarity.DamerauLevenshteinDistance;

/**
 * Suggests a name for one that is mistyped. A module that uses this must depend on Commons Text.
 */
public final class Suggestions {
  private static final int MAX_NAME_CHARS = 60;

  private Suggestions() {}

  /**
   * The words to add to an error, or none if no name starts with {@code typed} or differs in at
   * most a third of it. The name is shown after {@code prefix}.
   */
  public static String forName(String typed, String prefix, Stream<String> names) {
    var edits = new DamerauLevenshteinDistance(null);
    return names
        .filter(
            name ->
                typed.length() <= MAX_NAME_CHARS
                    && (name.startsWith(typed)
                        || edits.apply(typed, name) <= Math.max(1, typed.length() / 3)))
        .min(Comparator.comparing(name -> edits.apply(typed, name)))
        .map(name -> " (did you mean " + prefix + name + "?)")
        .orElse("");
  }
}
