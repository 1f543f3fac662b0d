package io.roostkv.cluster.topology;

import java.util.HashMap;
import java.util.HashSet;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;

/**
 * The users, settings and libraries that all nodes have in common, as entries with a name and a
 * value. Raft keeps them beside the topology, which is small and sent to all nodes at each change.
 */
public record Setup(long version, Map<String, String> entries) {
  public static final Setup EMPTY = new Setup(0, Map.of());

  /** The most that a set-up may take as JSON. Each change puts all of it in Raft's log. */
  public static final int MAX_BYTES = 4 << 20;

  /**
   * A change to the entries. Applying it twice does no more than applying it once.
   *
   * @param offers entries that are added unless the cluster has their names already
   */
  public record Edit(Map<String, String> puts, Set<String> removals, Map<String, String> offers) {
    public static final Edit NONE = offering(Map.of());

    public static Edit offering(Map<String, String> offers) {
      return new Edit(Map.of(), Set.of(), offers);
    }

    public static Edit between(Map<String, String> before, Map<String, String> after) {
      var puts = new HashMap<>(after);
      puts.entrySet().removeAll(before.entrySet());
      var removals = new HashSet<>(before.keySet());
      removals.removeAll(after.keySet());
      return new Edit(puts, removals, Map.of());
    }

    public boolean isEmpty() {
      return equals(NONE);
    }

    public Map<String, String> applyTo(Map<String, String> entries) {
      var next = new TreeMap<>(offers);
      next.putAll(entries);
      next.putAll(puts);
      next.keySet().removeAll(removals);
      return next;
    }
  }

  /** The entries after an edit, unless they would be too large. */
  public Map<String, String> after(Edit edit) {
    Map<String, String> next = edit.applyTo(entries);
    RefusedException.refuseIf(
        !edit.isEmpty() && Json.encode(next).length > MAX_BYTES,
        "A cluster's users and libraries are limited to " + MAX_BYTES + " bytes in all");
    return next;
  }

  @Override
  public String toString() {
    return "set-up " + version;
  }
}
