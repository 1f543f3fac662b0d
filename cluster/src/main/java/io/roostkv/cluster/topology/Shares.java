package io.roostkv.cluster.topology;

import static java.util.stream.Collectors.toUnmodifiableMap;

import java.util.ArrayList;
import java.util.List;
import java.util.Map;

/**
 * How many slots each group is to have.
 *
 * @param slots by the group's id. A group that is to have none is left out, so two goals are equal
 *     whatever empty groups have come or gone
 */
public record Shares(Map<String, Integer> slots) {
  /** Slots that have to go from one group to another. */
  public record Move(Group source, Group target, SlotSet slots) {}

  public Shares {
    slots =
        slots.entrySet().stream()
            .filter(share -> share.getValue() != 0)
            .collect(toUnmodifiableMap(Map.Entry::getKey, Map.Entry::getValue));
  }

  public int of(Group group) {
    return slots.getOrDefault(group.id(), 0);
  }

  /**
   * Returns the moves that give each group its share. No slot moves twice, and no group both gives
   * and takes.
   */
  public List<Move> movesAmong(List<Group> groups) {
    int[] lacking = groups.stream().mapToInt(group -> of(group) - group.slots().size()).toArray();
    var moves = new ArrayList<Move>();
    for (int source = 0; source < lacking.length; source++) {
      SlotSet left = groups.get(source).slots();
      for (int target = 0; target < lacking.length; target++) {
        int count = Math.min(-lacking[source], lacking[target]);
        if (count > 0) {
          moves.add(new Move(groups.get(source), groups.get(target), left.first(count)));
          left = left.minus(left.first(count));
          lacking[source] += count;
          lacking[target] -= count;
        }
      }
    }
    return moves;
  }

  /** How many slots those moves take in all. */
  public int slotsToMoveAmong(List<Group> groups) {
    return groups.stream().mapToInt(group -> Math.max(0, group.slots().size() - of(group))).sum();
  }
}
