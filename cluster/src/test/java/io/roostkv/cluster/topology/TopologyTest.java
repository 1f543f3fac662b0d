package io.roostkv.cluster.topology;

import static io.roostkv.cluster.topology.Topologies.apply;
import static io.roostkv.cluster.topology.Topologies.run;
import static io.roostkv.cluster.topology.Topologies.twoGroups;
import static io.roostkv.cluster.topology.Topologies.withInSync;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertTrue;

import java.io.IOException;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.junit.jupiter.api.Test;

class TopologyTest {
  private static final Map<String, Long> ALL_HEARD =
      Map.of("a", -1L, "a1", 10L, "a2", 20L, "b", 0L);
  private final Topology whole = twoGroups(true);

  @Test
  void aPrimaryIsReplacedOnlyOnceItsLeaseHasRunOutAndByTheFurthestReplica() {
    assertEquals(whole, promote(whole, ALL_HEARD));
    Topology after = promote(fail(whole, "a"), ALL_HEARD);
    assertEquals("a2", after.group("a").primary());
    assertThat(after.group("a").epoch()).isGreaterThan(whole.group("a").epoch());
    assertEquals(1, after.failovers());
  }

  @Test
  void aReplicaThatIsOutOfSyncOrSilentIsNotPromoted() {
    assertEquals(
        "a1", promote(fail(withInSync(whole, "a", "a1"), "a"), ALL_HEARD).group("a").primary());
    assertEquals("a1", promote(fail(whole, "a"), Map.of("a1", 10L)).group("a").primary());
    Topology down = fail(withInSync(whole, "a"), "a");
    assertEquals(down, promote(down, ALL_HEARD));
    assertEquals(8192, down.servedSlots());
  }

  @Test
  void underAsyncAnyReplicaThatHasHadACopyIsPromoted() {
    Topology down = fail(withInSync(twoGroups(false), "a"), "a");
    assertEquals("a1", promote(down, Map.of("a1", 0L, "a2", -1L)).group("a").primary());
    assertEquals(down, promote(down, Map.of("a2", -1L)));
  }

  @Test
  void aRestartKeepsANodeInSyncOnlyIfItsDataIsIntact() {
    Topology intact = Failover.restarted(whole, "a", run("a", 2, true), Failover.Loaded.ALL);
    assertTrue(intact.isUp(intact.group("a")));
    assertThat(intact.group("a").epoch()).isGreaterThan(whole.group("a").epoch());
    Topology empty = Failover.restarted(whole, "a", run("a", 2, true), Failover.Loaded.UNKNOWN);
    assertFalse(empty.isUp(empty.group("a")));
    assertEquals(Set.of("a1", "a2"), empty.group("a").inSync());
  }

  @Test
  void aRequestFromBeforeARestartOrAFailoverHasNoEffect() {
    Topology shrunk = withInSync(whole, "a");
    var late = new Change.SetInSync("a", shrunk.group("a").revision(), Set.of("a", "a1"));
    Topology restarted =
        Failover.restarted(shrunk, "a1", run("a1", 2, true), Failover.Loaded.UNKNOWN);
    assertEquals(restarted, late.applyTo(restarted));

    Topology deposed = promote(fail(whole, "a"), ALL_HEARD);
    assertEquals(
        deposed,
        new Change.SetInSync("a", whole.group("a").revision(), Set.of("a")).applyTo(deposed));
  }

  @Test
  void aHandoverThatIsTurnedDownCannotSucceedLater() {
    var handOver = new Change.HandOver("a", whole.group("a").revision(), "a1");
    Topology turnedDown = handOver.applyTo(fail(whole, "a1"));
    assertEquals(
        "a",
        handOver
            .applyTo(Failover.setFailed(turnedDown, turnedDown.node("a1"), false))
            .group("a")
            .primary());
    assertEquals("a1", handOver.applyTo(whole).group("a").primary());
  }

  @Test
  void aMigrationCannotBeCommittedOnceEitherPrimaryHasFailedOrRestarted() {
    Topology moving =
        apply(whole, new SlotChange.BeginMigration("a", "b", SlotSet.range(0, 9), false));
    var commit = new SlotChange.CommitMigration(moving.migration().id());
    assertEquals("0-9 8192-16383", apply(moving, commit, commit).group("b").slots().toString());
    for (String node : List.of("a", "b")) {
      for (Topology hit :
          List.of(
              fail(moving, node),
              Failover.restarted(moving, node, run(node, 2, true), Failover.Loaded.ALL),
              Failover.restarted(moving, node, run(node, 2, true), Failover.Loaded.UNKNOWN))) {
        assertEquals(whole.group("b").slots(), commit.applyTo(hit).group("b").slots());
      }
    }
  }

  @Test
  void changesThatCouldLoseDataAreRefused() {
    assertThatThrownBy(() -> apply(whole, new Change.Leave("b")))
        .hasMessageContaining("still has slots");
    assertThatThrownBy(() -> apply(fail(whole, "a"), new Change.Leave("a1")))
        .hasMessageContaining("last copy");
    assertThatThrownBy(() -> apply(whole, new Change.ForcePromotion("a1", 1)))
        .hasMessageContaining("is serving");
    assertThatThrownBy(() -> apply(whole, new Change.Assign("b", SlotSet.range(0, 0))))
        .hasMessageContaining("another node");
    assertThatThrownBy(
            () ->
                apply(
                    whole,
                    new SlotChange.BeginMigration("a", "b", SlotSet.range(8191, 8192), false)))
        .hasMessageContaining("another node");
  }

  @Test
  void itSurvivesJson() throws IOException {
    Topology moving =
        apply(whole, new SlotChange.BeginMigration("a", "b", SlotSet.parse("0-9 11"), false));
    assertEquals(moving, Json.decode(Json.encode(moving), Topology.class));
  }

  private static Topology fail(Topology topology, String node) {
    return Failover.setFailed(topology, topology.node(node), true);
  }

  /** An offset of -1 stands for a node that is not following. */
  private static Topology promote(Topology topology, Map<String, Long> offsets) {
    var progress = new HashMap<String, Progress>();
    offsets.forEach((node, offset) -> progress.put(node, new Progress("s", offset, offset >= 0)));
    return Failover.promoteSuccessors(topology, progress, 1);
  }
}
