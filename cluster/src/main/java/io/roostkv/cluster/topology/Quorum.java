package io.roostkv.cluster.topology;

import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;

/**
 * Chooses the nodes that vote: up to five, spread over the hosts. They change one at a time, and
 * never so that most of them are down, since Raft could not undo that.
 */
public final class Quorum {
  private Quorum() {}

  /** The next step from {@code voters}, if any is due. */
  public static Optional<List<String>> next(Topology topology, List<String> voters) {
    return withoutALeaver(topology, voters).or(() -> withASpare(topology, voters));
  }

  /** Refuses unless a node could leave, and pass on or give up its vote. */
  public static void checkCanLeave(Topology topology, Node node) {
    Topology leaving = topology.with(node.asLeaving());
    List<String> voters = topology.voters();
    for (var step = next(leaving, voters); step.isPresent(); step = next(leaving, voters)) {
      voters = step.get();
    }
    RefusedException.refuseIf(
        voters.contains(node.id()),
        "Without "
            + node
            + ", too few voters would be up. First restart or remove the failed nodes");
  }

  /** Whether there would still be a majority if a node were lost. */
  public static boolean survivesLossOf(Topology topology, Node node) {
    return isMajorityUp(topology.with(node.withFailed(true)), topology.voters());
  }

  private static Optional<List<String>> withoutALeaver(Topology topology, List<String> voters) {
    return topology.nodes().stream()
        .filter(node -> node.leaving() && voters.contains(node.id()))
        .map(leaver -> voters.stream().filter(id -> !id.equals(leaver.id())).toList())
        .filter(rest -> isMajorityUp(topology, rest))
        .findFirst();
  }

  private static Optional<List<String>> withASpare(Topology topology, List<String> voters) {
    List<Node> staying =
        topology.nodes().stream()
            .filter(node -> !node.leaving() && voters.contains(node.id()))
            .toList();
    return topology.nodes().stream()
        .filter(node -> !node.leaving() && !node.failed() && !voters.contains(node.id()))
        .min(Comparator.comparingLong(node -> countOn(node.address().host(), staying)))
        .filter(spare -> staying.size() < Topology.MAX_VOTERS)
        .map(spare -> Stream.concat(voters.stream(), Stream.of(spare.id())).toList());
  }

  private static boolean isMajorityUp(Topology topology, List<String> voters) {
    long up =
        topology.nodes().stream()
            .filter(node -> voters.contains(node.id()) && !node.failed())
            .count();
    return 2 * up > voters.size();
  }

  private static long countOn(String host, List<Node> nodes) {
    return nodes.stream().filter(node -> node.address().host().equals(host)).count();
  }
}
