package io.roostkv.cluster.topology;

import java.util.ArrayList;

/**
 * The keys on a node that its group does not serve, and that no move accounts for. They come from
 * files that were put into its folder, and may be the only copy.
 *
 * @param slots those of the keys in database 0
 * @param inOtherDatabases how many keys are in the databases that a cluster does not have
 */
public record ForeignKeys(SlotSet slots, long inOtherDatabases) {
  public boolean isEmpty() {
    return slots.isEmpty() && inOtherDatabases == 0;
  }

  /** Tells an operator what {@code node} holds, and how to go on. */
  public String explain(Node node) {
    var parts = new ArrayList<String>();
    if (!slots.isEmpty()) {
      parts.add("keys of " + slots.size() + " slots that its shard does not own (" + slots + ")");
    }
    if (inOtherDatabases > 0) {
      parts.add(inOtherDatabases + " keys in databases other than 0");
    }
    return node
        + " holds "
        + String.join(" and ", parts)
        + ". They may be the only copy, so they are kept. 'roost cluster set-aside "
        + node
        + "' moves them to a file, from which 'roost cluster restore --merge' brings them to their owners";
  }
}
