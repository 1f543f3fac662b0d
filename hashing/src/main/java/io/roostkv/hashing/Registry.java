package io.roostkv.hashing;

import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.regex.Pattern;

/** An immutable list of variants with distinct names. */
public final class Registry<T extends Named> {
  private static final Pattern VALID_NAME = Pattern.compile("[a-z0-9][a-z0-9-]{0,39}");

  private final Map<String, T> byName = new LinkedHashMap<>();

  /**
   * Lists {@code variants} in the order given.
   *
   * @throws IllegalArgumentException if a name is malformed or taken
   */
  public Registry(List<? extends T> variants) {
    for (T variant : variants) {
      String name = variant.name();
      if (!VALID_NAME.matcher(name).matches()) {
        throw new IllegalArgumentException(
            "the name '" + name + "' must be 1 to 40 lower-case letters, digits and hyphens");
      }
      if (byName.putIfAbsent(name, variant) != null) {
        throw new IllegalArgumentException("the name '" + name + "' is already taken");
      }
    }
  }

  /**
   * The variant called {@code name}, in any letter case.
   *
   * @throws IllegalArgumentException naming the valid choices, if there is none
   */
  public T named(String name) {
    T variant = byName.get(name.toLowerCase(Locale.ROOT));
    if (variant == null) {
      throw new IllegalArgumentException("must be one of " + String.join(", ", names()));
    }
    return variant;
  }

  public List<String> names() {
    return List.copyOf(byName.keySet());
  }

  public List<T> all() {
    return List.copyOf(byName.values());
  }
}
