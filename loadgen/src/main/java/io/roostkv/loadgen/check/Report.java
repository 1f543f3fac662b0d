package io.roostkv.loadgen.check;

import com.google.errorprone.annotations.FormatMethod;
import io.roostkv.common.TextTable;
import java.util.EnumMap;
import java.util.LinkedHashSet;
import java.util.Locale;
import java.util.Map;
import java.util.Set;

/**
 * What the checks have found. A line may have numbers and the names of commands, options, settings,
 * types, modules and libraries. It must never have an argument, a setting's value or the text of an
 * error, since any of those can hold a user's data.
 */
final class Report {
  enum Section {
    BREAKS("Would break"),
    UNCHECKED("Not checked"),
    CAUTION("Worth knowing"),
    MEMORY("Memory"),
    CHECKED("Checked");

    private final String heading;

    Section(String heading) {
      this.heading = heading;
    }
  }

  private final Map<Section, Set<String>> lines = new EnumMap<>(Section.class);

  @FormatMethod
  void add(Section section, String format, Object... arguments) {
    lines
        .computeIfAbsent(section, any -> new LinkedHashSet<>())
        .add(TextTable.format(format, arguments).replaceAll("[^ -~]", "?"));
  }

  int count(Section section) {
    return lines.getOrDefault(section, Set.of()).size();
  }

  /** A command as people write it, from a name such as {@code client|kill}. */
  static String spell(String command) {
    return command.replace('|', ' ').toUpperCase(Locale.ROOT);
  }

  @Override
  public String toString() {
    var text = new StringBuilder(conclusion()).append('\n');
    lines.forEach(
        (section, found) -> {
          text.append('\n').append(section.heading).append('\n');
          found.forEach(line -> text.append("  - ").append(line).append('\n'));
        });
    return text.toString();
  }

  private String conclusion() {
    int breaks = count(Section.BREAKS);
    int unchecked = count(Section.UNCHECKED);
    if (breaks > 0) {
      return "Not ready: "
          + things(breaks)
          + " would break on Roost"
          + (unchecked > 0 ? ", and " + things(unchecked) + " could not be checked." : ".");
    } else if (unchecked > 0) {
      return "Incomplete: " + things(unchecked) + " could not be checked. No fault was seen.";
    }
    return "Nothing that was seen would break on Roost."
        + (count(Section.CAUTION) > 0 ? " Read \"Worth knowing\" before you move." : "");
  }

  private static String things(int count) {
    return count + (count == 1 ? " thing" : " things");
  }
}
