package io.roostkv.cluster.topology;

import static io.roostkv.cluster.topology.Topologies.apply;
import static io.roostkv.cluster.topology.Topologies.run;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertNull;
import static org.junit.jupiter.api.Assertions.assertSame;

import io.roostkv.cluster.topology.Migration.Failure;
import io.roostkv.cluster.topology.Migration.Remedy;
import io.roostkv.cluster.topology.Plan.State;
import java.io.IOException;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import org.junit.jupiter.api.Test;

/** Groups a and b have half of the slots each, and c is to get some of both. */
class RebalancingTest {
  private static final Shares GOAL = new Shares(Map.of("a", 2000, "b", 7000, "c", 7384));
  private static final Change START = new SlotChange.StartPlan(0, GOAL, false);

  private final Topology idle =
      apply(Topologies.twoGroups(true), new Change.Join("c", run("c", 1, true), null));
  private final Topology started = decide(idle, START);

  @Test
  void aPlanReachesItsGoalInLargeSteps() {
    assertEquals(
        "A rebalance has moved 0 of 7,384 slots, and is at a:6379 -> c:6379.", describe(started));
    Topology topology = started;
    for (String slots : List.of("0-4095", "4096-6191", "8192-9383")) {
      assertEquals(slots, topology.migration().slots().toString());
      topology = finishStep(topology);
    }
    assertEquals("The last rebalance moved 7,384 slots.", describe(topology));
    assertEquals(new Plan.Tally(7384, 30, 5), topology.plan().moved());
    assertSame(topology, Rebalancing.advance(topology));
  }

  @Test
  void noSlotMovesTwiceWhateverFailsAndWhoeverIsTheController() throws IOException {
    for (int seed = 0; seed < 100; seed++) {
      var random = new Random(seed);
      Topology topology = started;
      while (topology.plan().isRunning()) {
        Migration step = topology.migration();
        if (random.nextBoolean()) {
          topology = decide(topology, new SlotChange.CommitMigration(step.id()));
        }
        boolean isLastChance = topology.plan().step().attempts() == Rebalancing.MAX_ATTEMPTS;
        if (isLastChance || random.nextInt(3) == 0) {
          topology = finishStep(topology);
        } else {
          String primary = random.nextBoolean() ? step.source() : step.target();
          topology = setFailed(setFailed(topology, primary, true), primary, false);
        }
        topology = Json.decode(Json.encode(topology), Topology.class);
      }
      assertEquals("The last rebalance moved 7,384 slots.", describe(topology), "seed " + seed);
      assertEquals("0-6191 8192-9383", topology.group("c").slots().toString(), "seed " + seed);
    }
  }

  @Test
  void itGoesOnElsewhereWhileAShardIsDownAndThenWaits() {
    Topology topology = setFailed(started, "a", true);
    assertEquals("b", topology.migration().source());
    topology = finishStep(topology);
    assertEquals(
        "A rebalance has moved 1,192 of 7,384 slots, and waits for a:6379, which is down.",
        describe(topology));
    assertEquals("a1:6379 -> c:6379", route(Rebalancing.advance(topology.promote("a1"))));
  }

  @Test
  void theSameGoalAttachesAndAnyOtherMoveIsRefused() {
    assertSame(started, apply(started, new SlotChange.StartPlan(started.plan().id(), GOAL, false)));
    var other = new SlotChange.StartPlan(0, new Shares(Map.of("a", 16384)), false);
    assertThatThrownBy(() -> apply(started, other)).hasMessageContaining("--cancel");
    assertThatThrownBy(() -> apply(started, moveOneSlot())).hasMessageContaining("rebalance");
  }

  @Test
  void aPlanWaitsForAMoveThatWasUnderWayAndLeavesItAlone() {
    Topology both = decide(idle, moveOneSlot(), START);
    assertEquals("0", both.migration().slots().toString());
    assertEquals(both.migration(), cancel(both).migration());
    assertEquals(0, finishStep(both).plan().moved().slots());
  }

  @Test
  void cancellingRollsBackOnlyWhatIsNotCommitted() {
    var commit = new SlotChange.CommitMigration(started.migration().id());
    Topology early = decide(cancel(started), commit, START);
    assertNull(early.migration());
    assertEquals(SlotSet.NONE, early.group("c").slots());

    Topology late = finishStep(cancel(decide(started, commit)));
    assertNull(late.migration());
    assertEquals("The rebalance was cancelled after 4,096 slots.", describe(late));

    Topology again = decide(late, new SlotChange.StartPlan(late.plan().id(), GOAL, false));
    assertEquals(
        State.RUNNING, decide(again, new SlotChange.CancelPlan(late.plan().id())).plan().state());
  }

  @Test
  void aFailureThatWouldRecurStopsItWithItsCause() {
    assertEquals(
        "The last rebalance stopped after 0 slots: a:6379 -> c:6379: no?way.",
        describe(failStep(started, Remedy.NONE)));
    Topology topology = started;
    for (int attempt = 0; attempt < Rebalancing.MAX_ATTEMPTS; attempt++) {
      topology = failStep(topology, Remedy.RETRY);
    }
    assertThat(describe(topology)).contains("stopped", "8 steps in a row", "no?way");
    assertEquals(State.CANCELLED, cancel(topology).plan().state());
  }

  @Test
  void stepsShrinkWhileWritesOutrunThem() {
    Topology topology = started;
    for (int slots = 4096; slots > 1; slots /= 2) {
      assertEquals(slots, topology.migration().slots().size());
      topology = failStep(topology, Remedy.FEWER_SLOTS);
    }
    for (int attempt = 0; attempt < Rebalancing.MAX_ATTEMPTS; attempt++) {
      assertEquals(1, topology.migration().slots().size());
      topology = failStep(topology, Remedy.FEWER_SLOTS);
    }
    assertEquals(State.STOPPED, topology.plan().state());
  }

  @Test
  void itStopsIfATargetGoesOrTheClusterIsRecovered() {
    Topology voting = started.withVoters(List.of("a", "b", "c"));
    for (Topology topology :
        List.of(
            decide(voting, new Change.Leave("c")),
            decide(voting, new Change.Reassign("c", "b")),
            Rebalancing.advance(Recovery.of(voting, "a", Set.of("a"), 1)))) {
      assertEquals(State.STOPPED, topology.plan().state());
      assertNull(topology.migration());
    }
  }

  @Test
  void aGoalThatCannotBeReachedIsRefused() {
    Map.of(
            Map.of("a", 16383), "add up",
            Map.of("a", 16385, "b", -1), "add up",
            Map.of("a", 16383, "x", 1), "unknown")
        .forEach(
            (slots, error) ->
                assertThatThrownBy(
                        () -> apply(idle, new SlotChange.StartPlan(0, new Shares(slots), false)))
                    .hasMessageContaining(error));
    assertThatThrownBy(() -> apply(setFailed(idle, "c", true), START))
        .hasMessageContaining("c:6379, which is down");
  }

  @Test
  void nothingMovesWhileANodeRunsAnOlderRelease() {
    var old = new Run(2, idle.node("c").address(), 3000, true, 0, 0);
    for (Change change : List.of(START, moveOneSlot())) {
      assertThatThrownBy(
              () -> apply(Failover.restarted(idle, "c", old, Failover.Loaded.ALL), change))
          .hasMessageContaining("older release");
    }
    assertNull(decide(Failover.restarted(started, "c", old, Failover.Loaded.ALL)).migration());
  }

  /** One round of the controller. */
  private static Topology decide(Topology topology, Change... changes) {
    return Rebalancing.advance(apply(topology, changes));
  }

  private static Topology finishStep(Topology topology) {
    long id = topology.migration().id();
    return decide(
        topology, new SlotChange.CommitMigration(id), new SlotChange.EndMigration(id, 10, 5, null));
  }

  private static Topology failStep(Topology topology, Remedy remedy) {
    var failure = new Failure("no\nway", remedy);
    return decide(topology, new SlotChange.EndMigration(topology.migration().id(), 0, 0, failure));
  }

  private static Topology cancel(Topology topology) {
    return decide(topology, new SlotChange.CancelPlan(topology.plan().id()));
  }

  private static Topology setFailed(Topology topology, String node, boolean failed) {
    return decide(Failover.setFailed(topology, topology.node(node), failed));
  }

  private static Change moveOneSlot() {
    return new SlotChange.BeginMigration("a", "b", SlotSet.range(0, 0), false);
  }

  private static String route(Topology topology) {
    return topology.migration().route(topology);
  }

  private static String describe(Topology topology) {
    return topology.plan().describe(topology);
  }
}
