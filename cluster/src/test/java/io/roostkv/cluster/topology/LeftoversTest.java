package io.roostkv.cluster.topology;

import static io.roostkv.cluster.topology.Topologies.apply;
import static org.junit.jupiter.api.Assertions.assertEquals;

import org.junit.jupiter.api.Test;

/** Which keys a group may delete while slots move from a to b. */
class LeftoversTest {
  private static final SlotSet MOVING = SlotSet.range(0, 9);

  private final Topology begun = begin(Topologies.twoGroups(true));
  private final long id = begun.migration().id();
  private final Change end = new SlotChange.EndMigration(id, 0, 0, null);
  private final Topology accepted = apply(begun, new SlotChange.AcceptMigration(id));
  private final Topology committed = apply(accepted, new SlotChange.CommitMigration(id));

  @Test
  void aTargetMayDeleteOnlyWhatItHasAccepted() {
    assertEquals(
        SlotSet.NONE, disposable(apply(begun, end, new SlotChange.AcceptMigration(id)), "b"));
    Topology rolledBack = apply(accepted, end);
    assertEquals(MOVING, disposable(rolledBack, "b"));
    assertEquals(SlotSet.NONE, disposable(rolledBack, "a"));
  }

  @Test
  void aSourceMayDeleteWhatACommitHasTakenEvenAfterItRestarts() {
    Topology restarted =
        Failover.restarted(committed, "a", Topologies.run("a", 2, true), Failover.Loaded.ALL);
    assertEquals(MOVING, disposable(restarted, "a"));
    assertEquals(SlotSet.NONE, disposable(restarted, "b"));
    assertEquals(
        SlotSet.NONE,
        disposable(
            apply(restarted, new SlotChange.ClearLeftovers("a", committed.version(), MOVING)),
            "a"));
  }

  @Test
  void butNotOnceTheNewOwnerHasLostItsCopy() {
    Topology lost =
        Failover.restarted(committed, "b", Topologies.run("b", 2, true), Failover.Loaded.UNKNOWN);
    assertEquals(SlotSet.NONE, disposable(lost, "a"));
    assertEquals(SlotSet.NONE, disposable(apply(lost, new Change.ForcePromotion("b", 1)), "a"));
  }

  @Test
  void aLateRequestDoesNotDisownALaterMovesCopies() {
    Topology rolledBack = apply(accepted, end);
    Topology again = begin(rolledBack);
    Topology late =
        apply(
            again,
            new SlotChange.AcceptMigration(again.migration().id()),
            new SlotChange.ClearLeftovers("b", rolledBack.version(), MOVING));
    assertEquals(MOVING, disposable(late, "b"));
  }

  private static Topology begin(Topology topology) {
    return apply(topology, new SlotChange.BeginMigration("a", "b", MOVING, false));
  }

  private static SlotSet disposable(Topology topology, String group) {
    return topology.disposable(topology.group(group));
  }
}
