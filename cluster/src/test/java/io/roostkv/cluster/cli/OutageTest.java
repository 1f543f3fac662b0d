package io.roostkv.cluster.cli;

import static org.assertj.core.api.Assertions.assertThat;

import io.roostkv.cluster.cli.ClusterReport.Name;
import io.roostkv.cluster.topology.Address;
import io.roostkv.cluster.topology.Change;
import io.roostkv.cluster.topology.Failover;
import io.roostkv.cluster.topology.Failover.Loaded;
import io.roostkv.cluster.topology.Run;
import io.roostkv.cluster.topology.SlotSet;
import io.roostkv.cluster.topology.Topology;
import java.util.Set;
import org.junit.jupiter.api.Test;

class OutageTest {
  private static final String PRIMARY = "a".repeat(40);
  private static final String REPLICA = "b".repeat(40);

  private Topology topology = Topology.found("cluster", PRIMARY, run(PRIMARY, 1));

  OutageTest() {
    topology = new Change.Join(REPLICA, run(REPLICA, 1), PRIMARY).applyTo(topology);
    topology = new Change.Assign(PRIMARY, SlotSet.ALL).applyTo(topology);
    long revision = topology.group(PRIMARY).revision();
    topology = new Change.SetInSync(PRIMARY, revision, Set.of(PRIMARY, REPLICA)).applyTo(topology);
  }

  @Test
  void afterAPowerCutAShardWaitsForTheCopyThatHasNotReturned() {
    restart(PRIMARY, Loaded.ALL_BUT_THE_LAST);
    fail(REPLICA);

    assertWaitsForTheReplicaAfterAPowerCut();
  }

  @Test
  void itAlsoWaitsForACopyThatHasReturnedAndFailedAgain() {
    restart(REPLICA, Loaded.ALL_BUT_THE_LAST);
    fail(REPLICA);
    restart(PRIMARY, Loaded.ALL_BUT_THE_LAST);

    assertWaitsForTheReplicaAfterAPowerCut();
  }

  @Test
  void ifAllHaveLostTheirFilesThereIsNothingToWaitFor() {
    restart(PRIMARY, Loaded.UNKNOWN);
    restart(REPLICA, Loaded.UNKNOWN);

    assertThat(outage().waitsFor()).isEmpty();
    assertThat(outage().afterPowerCut()).isFalse();
    assertThat(outage().advice()).contains("no copy that is sure", "failover --force NODE");
  }

  private void assertWaitsForTheReplicaAfterAPowerCut() {
    assertThat(outage().waitsFor()).containsExactly(new Name(REPLICA, "b:7000"));
    assertThat(outage().afterPowerCut()).isTrue();
    assertThat(outage().advice())
        .contains("wait for b:7000 (bbbbbbbb)", "power cut", "failover --force a:7000");
  }

  private Outage outage() {
    return Outage.of(topology, topology.group(PRIMARY));
  }

  private void restart(String id, Loaded loaded) {
    topology = Failover.restarted(topology, id, run(id, 2), loaded);
  }

  private void fail(String id) {
    topology = Failover.setFailed(topology, topology.node(id), true);
  }

  private static Run run(String id, long incarnation) {
    return new Run(incarnation, new Address(id.substring(0, 1), "", 7000, 0, 17000), 3000, true);
  }
}
