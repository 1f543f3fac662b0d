package io.roostkv.cluster.topology;

import static io.roostkv.cluster.topology.Topologies.apply;
import static io.roostkv.cluster.topology.Topologies.run;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class QuorumTest {
  @ParameterizedTest(name = "{0} nodes, of which {1} voters are down, lose node {2}")
  @CsvSource({"2,0,1", "3,0,1", "3,1,2", "4,1,1", "5,1,1", "5,2,4", "6,2,1", "6,2,4", "6,2,5"})
  void mostVotersAreUpAtEveryStepOfARemoval(int nodes, int down, int leaver) {
    Topology topology = apply(cluster(nodes, down), new Change.Leave("n" + leaver));
    List<String> voters = topology.voters();
    for (var step = Quorum.next(topology, voters);
        step.isPresent();
        step = Quorum.next(topology, voters)) {
      assertThat(Math.abs(step.get().size() - voters.size())).isOne();
      voters = step.get();
      assertThat(2 * voters.stream().filter(id -> !topology.node(id).failed()).count())
          .isGreaterThan(voters.size());
    }
    assertThat(voters).doesNotContain("n" + leaver).hasSize(Math.min(5, nodes - 1));
  }

  @ParameterizedTest(name = "{0} nodes, of which {1} voters are down")
  @CsvSource({"3,1", "5,2"})
  void aVoterThatTheMajorityNeedsCannotLeave(int nodes, int down) {
    assertThatThrownBy(() -> apply(cluster(nodes, down), new Change.Leave("n1")))
        .hasMessageContaining("too few voters");
  }

  /** A primary and its replicas. The first five vote, and the last of those are down. */
  private static Topology cluster(int nodes, int down) {
    Topology topology = Topology.found("cluster", "n0", run("n0", 1, true));
    for (int i = 1; i < nodes; i++) {
      topology = apply(topology, new Change.Join("n" + i, run("n" + i, 1, true), "n0"));
    }
    List<String> voters = IntStream.range(0, Math.min(5, nodes)).mapToObj(i -> "n" + i).toList();
    for (String id : voters.subList(voters.size() - down, voters.size())) {
      topology = Failover.setFailed(topology, topology.node(id), true);
    }
    return topology.withVoters(voters);
  }
}
