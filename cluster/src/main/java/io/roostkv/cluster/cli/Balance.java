package io.roostkv.cluster.cli;

import io.roostkv.cluster.topology.Group;
import io.roostkv.cluster.topology.RefusedException;
import io.roostkv.cluster.topology.Shares;
import io.roostkv.cluster.topology.Topology;
import io.roostkv.common.HashSlot;
import java.util.HashMap;
import java.util.List;
import java.util.function.ToDoubleFunction;
import java.util.stream.DoubleStream;

/** Works out each group's share of the slots. */
final class Balance {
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

  static Shares byWeight(List<Group> groups, ToDoubleFunction<Group> weight) {
    int[] shares = shares(groups.stream().mapToDouble(weight).toArray());
    var slots = new HashMap<String, Integer>();
    for (int i = 0; i < shares.length; i++) {
      slots.put(groups.get(i).id(), shares[i]);
    }
    return new Shares(slots);
  }

  /**
   * Gives one group's slots to those that are up and have less than an equal share. No other slot
   * moves.
   */
  static Shares emptying(Topology topology, Group emptied) {
    List<Group> groups = topology.groups();
    var slots = new HashMap<String, Integer>();
    groups.forEach(group -> slots.put(group.id(), group.slots().size()));
    slots.remove(emptied.id());
    byWeight(groups, group -> group.id().equals(emptied.id()) || !topology.isUp(group) ? 0 : 1)
        .movesAmong(groups)
        .stream()
        .filter(move -> move.source().id().equals(emptied.id()))
        .forEach(move -> slots.merge(move.target().id(), move.slots().size(), Integer::sum));
    return new Shares(slots);
  }
}
