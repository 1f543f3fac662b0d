package io.roostkv.cluster.topology;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNullElse;

import io.roostkv.server.cluster.NodeSetup;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.TreeMap;
import java.util.UUID;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The users, settings and libraries that all nodes have in common, as entries with a name and a
 * value. Raft keeps them beside the topology, which is small and sent to all nodes at each change.
 *
 * @param retired digests of the users that commands have deleted or replaced, oldest first. Some
 *     node's file may still have such a user, and must not bring its password back
 */
public record Setup(long version, Map<String, String> entries, List<String> retired) {
  public static final Setup EMPTY = new Setup(0, Map.of(), List.of());

  /** The most that a set-up may take as JSON. Each change puts all of it in Raft's log. */
  public static final int MAX_BYTES = 4 << 20;

  /** The refusal of a command that has run on a node which lacked the latest change. */
  public static final String OUT_OF_DATE =
      "Another node has just changed the cluster's users, settings or libraries. Try again";

  private static final int MAX_RETIRED = 5000;

  public Setup {
    retired = requireNonNullElse(retired, List.of());
  }

  /**
   * A change to the entries. Applying it twice does no more than applying it once.
   *
   * @param offers entries that are added unless the cluster has their names already
   * @param basis the entries that a command has built on, or null if the edit comes from files
   */
  public record Edit(
      Map<String, String> puts,
      Set<String> removals,
      Map<String, String> offers,
      @Nullable Map<String, String> basis) {
    public static final Edit NONE = offering(Map.of());

    public static Edit offering(Map<String, String> offers) {
      return new Edit(Map.of(), Set.of(), offers, null);
    }

    public static Edit between(Map<String, String> before, Map<String, String> after) {
      var puts = new HashMap<>(after);
      puts.entrySet().removeAll(before.entrySet());
      var removals = new HashSet<>(before.keySet());
      removals.removeAll(after.keySet());
      return new Edit(puts, removals, Map.of(), null);
    }

    /**
     * This edit as a command's, which counts only if the cluster still has the {@code seen}
     * entries.
     */
    public Edit basedOn(Map<String, String> seen) {
      return new Edit(
          puts,
          removals,
          offers,
          names().filter(seen::containsKey).collect(Collectors.toMap(name -> name, seen::get)));
    }

    public boolean isEmpty() {
      return puts.isEmpty() && removals.isEmpty() && offers.isEmpty();
    }

    private Stream<String> names() {
      return Stream.concat(puts.keySet().stream(), removals.stream());
    }
  }

  public Setup withVersion(long next) {
    return new Setup(next, entries, retired);
  }

  /** This set-up after an edit, with the same version. */
  public Setup with(Edit edit) {
    var next = new TreeMap<>(entries);
    var gone = new LinkedHashSet<>(retired);
    Predicate<Map.Entry<String, String>> counts =
        entry -> edit.basis != null || !gone.contains(digest(entry.getKey(), entry.getValue()));
    edit.offers.entrySet().stream()
        .filter(counts)
        .forEach(offer -> next.putIfAbsent(offer.getKey(), offer.getValue()));
    edit.puts.entrySet().stream()
        .filter(counts)
        .forEach(put -> next.put(put.getKey(), put.getValue()));
    next.keySet().removeAll(edit.removals);
    if (edit.basis != null) {
      edit.basis.entrySet().stream()
          .filter(old -> old.getKey().startsWith(NodeSetup.USER))
          .forEach(old -> gone.add(digest(old.getKey(), old.getValue())));
      edit.puts.forEach((name, value) -> gone.remove(digest(name, value)));
    }
    return new Setup(
        version, next, gone.stream().skip(Math.max(0, gone.size() - MAX_RETIRED)).toList());
  }

  /** Like {@link #with}, but refuses an edit that is out of date or makes the set-up too large. */
  public Setup withChecked(Edit edit) {
    Map<String, String> basis = edit.basis;
    RefusedException.refuseIf(
        basis != null
            && edit.names()
                .anyMatch(
                    name ->
                        !Objects.equals(entries.get(name), basis.get(name))
                            && !Objects.equals(entries.get(name), edit.puts.get(name))),
        OUT_OF_DATE);
    Setup next = with(edit);
    RefusedException.refuseIf(
        !edit.isEmpty() && Json.encode(next).length > MAX_BYTES,
        "A cluster's users and libraries are limited to " + MAX_BYTES + " bytes in all");
    return next;
  }

  @Override
  public String toString() {
    return "set-up " + version;
  }

  private static String digest(String name, String value) {
    return UUID.nameUUIDFromBytes((name + " " + value).getBytes(UTF_8)).toString();
  }
}
