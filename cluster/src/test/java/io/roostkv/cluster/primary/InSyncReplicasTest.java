package io.roostkv.cluster.primary;

import static io.roostkv.cluster.topology.Topologies.run;
import static io.roostkv.cluster.topology.Topologies.twoGroups;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.roostkv.cluster.topology.Change;
import io.roostkv.cluster.topology.Failover;
import io.roostkv.cluster.topology.Topology;
import io.roostkv.server.cluster.StreamPosition;
import io.roostkv.server.journal.CommitGate;
import io.roostkv.server.journal.Journal;
import io.roostkv.server.state.ServerState;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

class InSyncReplicasTest {
  private static final Duration MAX_LAG = Duration.ofSeconds(1);

  private final ServerState state = new ServerState();
  private final Journal journal = new Journal(state);
  private final CommitGate gate = new CommitGate(journal, state);
  private long nanos;
  private long largeBytes;
  private boolean hasLease = true;
  private String stream = "first";
  private Topology topology = twoGroups(true);
  private final InSyncReplicas replicas =
      new InSyncReplicas("a", gate, this::end, () -> hasLease, () -> nanos, () -> MAX_LAG);

  @BeforeEach
  void lead() {
    replicas.review(topology);
    gate.setReplicas(replicas::request);
    replicas.link("a1", 1, 1);
    replicas.link("a2", 1, 2);
  }

  @Test
  void aWriteIsSafeWhenAllHaveItAndTheLeaseHolds() {
    long write = write();
    replicas.acknowledge(1, end());
    assertFalse(gate.isSafe(write));
    hasLease = false;
    replicas.acknowledge(2, end());
    assertFalse(gate.isSafe(write));
    hasLease = true;
    gate.commit();
    assertTrue(gate.isSafe(write));
  }

  @Test
  void aSlowReplicaIsWaitedForUntilRaftHasDroppedIt() {
    long write = write();
    replicas.acknowledge(1, end());
    Change drop = outwaitLag().orElseThrow();
    assertFalse(gate.isSafe(write));
    commit(drop);
    assertEquals(Set.of("a", "a1"), topology.group("a").inSync());
    assertTrue(gate.isSafe(write));
  }

  @Test
  void aReplicaThatHasBeenPutForwardIsWaitedForUntilThatIsVoid() {
    write();
    replicas.acknowledge(1, end());
    commit(outwaitLag().orElseThrow());
    replicas.acknowledge(2, end());
    Change add = replicas.review(topology).orElseThrow();

    long write = write();
    replicas.acknowledge(1, end());
    Change withdraw = outwaitLag().orElseThrow();
    assertFalse(gate.isSafe(write));
    commit(withdraw);
    assertTrue(gate.isSafe(write));
    commit(add);
    assertEquals(Set.of("a", "a1"), topology.group("a").inSync());
  }

  @Test
  void whatAnEarlierProcessHasAcknowledgedDoesNotCount() {
    replicas.acknowledge(1, end());
    topology = Failover.restarted(topology, "a2", run("a2", 2, true), Failover.Loaded.UNKNOWN);
    replicas.review(topology);
    replicas.acknowledge(2, end());
    replicas.link("a2", 1, 2);
    replicas.acknowledge(2, end());
    assertEquals(Optional.empty(), replicas.review(topology));
  }

  @Test
  void anOffsetInAnotherStreamDoesNotCount() {
    write();
    stream = "second";
    long write = write();
    List.of(1, 2)
        .forEach(link -> replicas.acknowledge(link, new StreamPosition("first", Long.MAX_VALUE)));
    assertFalse(gate.isSafe(write));
    List.of(1, 2).forEach(link -> replicas.acknowledge(link, end()));
    assertTrue(gate.isSafe(write));
  }

  @Test
  void aLargeWriteGetsMoreTimeFromAReplicaThatIsStillHeard() {
    StreamPosition before = end();
    List.of(1, 2).forEach(link -> replicas.acknowledge(link, before));
    replicas.review(topology);
    largeBytes = 512 << 20;
    long write = write();
    for (int second = 0; second < 20; second++) {
      nanos += MAX_LAG.toNanos();
      replicas.acknowledge(1, before);
      replicas.review(topology).ifPresent(this::commit);
    }
    assertEquals(Set.of("a", "a1"), topology.group("a").inSync());
    assertFalse(gate.isSafe(write));

    // It is not blamed for the writes that have queued behind the large one.
    StreamPosition after = end();
    write();
    replicas.acknowledge(1, after);
    assertEquals(Optional.empty(), replicas.review(topology));
    assertTrue(gate.isSafe(write));

    replicas.acknowledge(1, after);
    commit(outwaitLag().orElseThrow());
    assertEquals(Set.of("a"), topology.group("a").inSync());
  }

  private StreamPosition end() {
    return new StreamPosition(stream, 100 * journal.position() + largeBytes);
  }

  private long write() {
    long position = journal.advance();
    gate.commit();
    return position;
  }

  private Optional<Change> outwaitLag() {
    nanos += 2 * MAX_LAG.toNanos();
    return replicas.review(topology);
  }

  private void commit(Change change) {
    topology = change.applyTo(topology);
    replicas.review(topology);
  }
}
