package io.roostkv.cluster.transfer;

import java.util.Map;
import java.util.SortedSet;
import java.util.TreeSet;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;

/** The fields of a reply to INFO. */
public record Info(Map<String, String> fields) {
  public static Info parse(String text) {
    return new Info(
        text.lines()
            .map(line -> line.split(":", 2))
            .filter(field -> field.length == 2)
            .collect(
                Collectors.toMap(field -> field[0], field -> field[1], (first, next) -> first)));
  }

  /** A field, which is empty if the server lacks it. */
  public String text(String name) {
    return fields.getOrDefault(name, "");
  }

  /** A field, which is 0 if the server lacks it. */
  public long number(String name) {
    return Long.parseLong(fields.getOrDefault(name, "0"));
  }

  /** The databases that hold keys. */
  public SortedSet<Integer> databases() {
    return fields.keySet().stream()
        .filter(name -> name.matches("db\\d{1,9}"))
        .map(name -> Integer.valueOf(name.substring("db".length())))
        .collect(Collectors.toCollection(TreeSet::new));
  }

  /** How many keys of a database have an expiry. */
  public long expiringKeys(int database) {
    Matcher count = Pattern.compile("\\bexpires=(\\d+)").matcher(text("db" + database));
    return count.find() ? Long.parseLong(count.group(1)) : 0;
  }
}
