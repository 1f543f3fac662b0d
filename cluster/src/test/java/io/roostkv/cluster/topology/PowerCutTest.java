package io.roostkv.cluster.topology;

import static io.roostkv.cluster.topology.Topologies.run;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.api.Assertions.assertEquals;

import java.util.List;
import java.util.Map;
import java.util.Set;
import org.junit.jupiter.api.Test;

class PowerCutTest {
  private static final Map<String, Progress> FOUND =
      Map.of(
          "a",
          new Progress("new", 10, false),
          "a1",
          new Progress("new", 20, false),
          "a2",
          new Progress("old", 30, false));

  private final Topology whole = Topologies.twoGroups(true);

  @Test
  void theLongestCopyInThePrimarysStreamIsPromotedOnceAllAreBack() {
    Topology waiting = restart(whole, Failover.Loaded.ALL_BUT_THE_LAST, "a", "a1");
    assertEquals(
        waiting,
        Failover.promoteSuccessors(waiting, Map.of("a", FOUND.get("a"), "a1", FOUND.get("a1")), 7));

    Group group =
        Failover.promoteSuccessors(
                restart(waiting, Failover.Loaded.ALL_BUT_THE_LAST, "a2"), FOUND, 7)
            .group("a");
    assertEquals(Set.of("a1"), group.inSync());
    assertEquals("a1", group.primary());
    assertEquals(7, group.lossMillis());
  }

  @Test
  void aCompleteCopyWinsAndNothingIsAnnounced() {
    Topology back =
        restart(
            restart(whole, Failover.Loaded.ALL_BUT_THE_LAST, "a", "a1"), Failover.Loaded.ALL, "a2");

    Group group = Failover.promoteSuccessors(back, FOUND, 7).group("a");
    assertEquals("a2", group.primary());
    assertEquals(0, group.lossMillis());
  }

  @Test
  void aCopyThatThePrimaryHasServedWithoutIsNeverPromoted() {
    Topology alone = restart(whole, Failover.Loaded.ALL_BUT_THE_LAST, "a1", "a2");
    Topology lost =
        restart(Failover.serving(alone, alone.group("a")), Failover.Loaded.UNKNOWN, "a");

    assertEquals(lost, Failover.promoteSuccessors(lost, FOUND, 7));
  }

  @Test
  void onlyThePrimaryDropsItsLastReplicaSinceItHasToSyncFirst() {
    Topology pair = Topologies.withInSync(whole, "a", "a1");
    assertThatThrownBy(() -> new Change.Reassign("a1", "b").applyTo(pair))
        .hasMessageContaining("still relies");

    Topology leaving = Failover.dropLeavers(new Change.Leave("a1").applyTo(pair));
    assertEquals(Set.of("a", "a1"), leaving.groupOf("a1").inSync());
    assertThat(Failover.dropLeavers(Topologies.withInSync(leaving, "a")).findNode("a1")).isEmpty();
  }

  @Test
  void noReplicaIsGivenToOrTakenFromAShardThatIsDown() {
    for (String primary : List.of("a", "b")) {
      Topology down =
          Failover.setFailed(Topologies.withInSync(whole, "a"), whole.node(primary), true);
      assertThatThrownBy(() -> new Change.Reassign("a1", "b").applyTo(down))
          .hasMessageContaining("is down");
    }
  }

  private static Topology restart(Topology topology, Failover.Loaded loaded, String... nodes) {
    for (String node : nodes) {
      topology = Failover.restarted(topology, node, run(node, 2, true), loaded);
    }
    return topology;
  }
}
