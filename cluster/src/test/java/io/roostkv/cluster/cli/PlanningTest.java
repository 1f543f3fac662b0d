package io.roostkv.cluster.cli;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.roostkv.cluster.topology.Change;
import io.roostkv.cluster.topology.Group;
import io.roostkv.cluster.topology.Shares;
import io.roostkv.cluster.topology.SlotSet;
import io.roostkv.cluster.topology.Topologies;
import io.roostkv.cluster.topology.Topology;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Random;
import java.util.Set;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class PlanningTest {
  @Test
  void threePrimariesGetTheSlotsThatRedisGives() {
    assertThat(Balance.shares(new double[] {1, 1, 1})).containsExactly(5461, 5462, 5461);
  }

  @Test
  void aPlanReachesEveryShareAndMovesNoMoreThanItMust() {
    var random = new Random(1);
    for (int round = 0; round < 200; round++) {
      int count = 1 + random.nextInt(8);
      int[] sizes = Balance.shares(random.doubles(count).toArray());
      double[] weights = random.doubles(count).toArray();
      var groups = new ArrayList<Group>();
      SlotSet left = SlotSet.ALL;
      for (int i = 0; i < count; i++) {
        groups.add(new Group("" + i, "", 1, 0, Set.of(), left.first(sizes[i]), SlotSet.NONE, 0, 0));
        left = left.minus(left.first(sizes[i]));
      }
      List<Shares.Move> moves =
          Balance.byWeight(groups, group -> weights[Integer.parseInt(group.id())])
              .movesAmong(groups);
      for (Group group : groups) {
        int in =
            moves.stream()
                .filter(move -> move.target().equals(group))
                .mapToInt(move -> move.slots().size())
                .sum();
        SlotSet out =
            moves.stream()
                .filter(move -> move.source().equals(group))
                .map(Shares.Move::slots)
                .reduce(SlotSet.NONE, SlotSet::plus);
        assertEquals(
            16384 * weights[Integer.parseInt(group.id())] / Arrays.stream(weights).sum(),
            group.slots().minus(out).size() + in,
            1);
        assertTrue(in == 0 || out.isEmpty());
      }
    }
  }

  @Test
  void emptyingAGroupMovesNoOtherGroupsSlots() {
    Topology topology =
        Topologies.apply(
            Topologies.twoGroups(true),
            new Change.Join("c", Topologies.run("c", 1, true), null),
            new Change.Join("d", Topologies.run("d", 1, true), null));
    // An equal share would take 2,731 slots from a as well.
    assertEquals(
        new Shares(Map.of("a", 8192, "c", 2731, "d", 5461)),
        Balance.emptying(topology, topology.group("b")));
  }

  @ParameterizedTest
  @CsvSource({
    "2, 2, 1", "3, 2, 1", "3, 3, 2", "6, 1, 1", "4, 2, 1", "5, 2, 1", "2, 4, 1", "3, 4, 1"
  })
  void noHostHasTwoCopiesOfASlot(int hosts, int nodesEach, int replicas) {
    List<String> addresses =
        IntStream.range(0, hosts * nodesEach).mapToObj(i -> "h" + i / nodesEach + ":" + i).toList();
    List<Layout.Place> layout = Layout.of(addresses, replicas);
    assertThat(layout)
        .extracting(Layout.Place::address)
        .containsExactlyInAnyOrderElementsOf(addresses);
    assertThat(layout)
        .extracting(
            place ->
                place.address().split(":", 2)[0]
                    + " "
                    + Objects.requireNonNullElse(place.primary(), place.address()))
        .doesNotHaveDuplicates();
  }
}
