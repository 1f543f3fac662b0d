package io.roostkv.server.config;

import java.util.Comparator;
import java.util.stream.Stream;
import org.apache.commons.text.similarity.DamerauLevenshteinDistance;

/** Suggests a setting for a name that is mistyped. */
public final class SettingNames {
  private static final int MAX_NAME_CHARS = 60;

  private SettingNames() {}

  /**
   * The words to add to an error, or none if no name starts with {@code typed} or differs in at
   * most a third of it. The name is shown after {@code prefix}.
   */
  public static String suggest(String typed, String prefix, String... otherNames) {
    var edits = new DamerauLevenshteinDistance(null);
    return Stream.concat(Settings.all().stream().map(Setting::name), Stream.of(otherNames))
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
