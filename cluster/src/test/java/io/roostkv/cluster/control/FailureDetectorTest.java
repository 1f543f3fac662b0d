package io.roostkv.cluster.control;

import static org.junit.jupiter.api.Assertions.assertEquals;

import io.roostkv.cluster.topology.Topologies;
import io.roostkv.cluster.topology.Topology;
import io.roostkv.server.cluster.StreamPosition;
import java.time.Duration;
import java.util.List;
import java.util.Set;
import org.junit.jupiter.api.Test;

class FailureDetectorTest {
  @Test
  void aTruncatedCopyThatLacksAMovesDeletionsDoesNotKeepItsShardDown() {
    List<Heartbeat> back =
        List.of(
            afterPowerCut("a", 30, false),
            afterPowerCut("a1", 20, true),
            afterPowerCut("a2", 10, false));

    Topology next =
        new FailureDetector(() -> Duration.ofSeconds(3), 0)
            .review(Topologies.twoGroups(true), back, 1, 1);

    assertEquals(Set.of("a"), next.group("a").inSync());
  }

  private static Heartbeat afterPowerCut(String node, long offset, boolean holdsForeignKeys) {
    return new Heartbeat(
        node,
        Topologies.run(node, 2, true),
        0,
        1,
        -1,
        new StreamPosition("s", offset),
        holdsForeignKeys,
        false,
        0);
  }
}
