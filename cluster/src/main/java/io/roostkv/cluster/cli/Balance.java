package io.roostkv.cluster.cli;

import io.roostkv.cluster.topology.Group;
import io.roostkv.cluster.topology.RefusedException;
import io.roostkv.cluster.topology.SlotSet;
import io.roostkv.common.HashSlot;
import java.util.ArrayList;
import java.util.List;
import java.util.function.ToDoubleFunction;
import java.util.stream.DoubleStream;
import java.util.stream.IntStream;

/** Works out which slots have to move so that each group has its share. */
final class Balance {
  record Move(Group source, Group target, SlotSet slots) {}

  private Balance() {}

  /** Divides all slots by weight. With equal weights, these are the shares that redis-cli gives. */
  static int[] shares(double[] weights) {
    double total = DoubleStream.of(weights).reduce(0, Double::sum);
    RefusedException.refuseIf(total == 0, "some primary must be left with slots");
    var shares = new int[weights.length];
    double sum = 0;
    for (int i = 0, given = 0; i < weights.length; given += shares[i++]) {
      sum += weights[i];
      shares[i] = (int) Math.round(HashSlot.COUNT * sum / total) - given;
    }
    return shares;
  }

  /**
   * Returns the moves that give each group its share. No slot moves twice, and no group both gives
   * and takes.
   */
  static List<Move> plan(List<Group> groups, ToDoubleFunction<Group> weight) {
    int[] shares = shares(groups.stream().mapToDouble(weight).toArray());
    int[] lacking =
        IntStream.range(0, shares.length)
            .map(i -> shares[i] - groups.get(i).slots().size())
            .toArray();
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
}
