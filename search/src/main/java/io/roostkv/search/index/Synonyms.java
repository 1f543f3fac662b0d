package io.roostkv.search.index;

import io.roostkv.search.text.Bytes;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;

/**
 * Groups of terms that match each other. Queries expand them, so no document is indexed anew when
 * they change. It is immutable.
 *
 * @param groups the terms of each group, by its name
 */
public record Synonyms(Map<String, Set<String>> groups) {
  public static final Synonyms NONE = new Synonyms(Map.of());

  public Synonyms with(String group, List<String> terms) {
    var next = new LinkedHashMap<>(groups);
    var members = new LinkedHashSet<>(groups.getOrDefault(group, Set.of()));
    terms.forEach(term -> members.add(Bytes.lower(term)));
    next.put(group, members);
    return new Synonyms(next);
  }

  /** A term and its synonyms. */
  public Set<String> of(String term) {
    var all = new LinkedHashSet<>(List.of(term));
    groups.values().stream().filter(members -> members.contains(term)).forEach(all::addAll);
    return all;
  }
}
