package io.roostkv.cluster.control;

import io.roostkv.cluster.raft.Raft;
import io.roostkv.cluster.topology.Quorum;
import io.roostkv.cluster.topology.Topology;
import java.util.List;
import java.util.concurrent.CompletableFuture;

/**
 * Changes Raft's voters to those that {@link Quorum} chooses, and copies Raft's list of voters into
 * the topology.
 */
final class Voters {
  private final Raft raft;
  private CompletableFuture<?> change = CompletableFuture.completedFuture(true);

  Voters(Raft raft) {
    this.raft = raft;
  }

  /**
   * Returns the topology with Raft's present voters. The topology's entry comes after the change of
   * voters in the log, so it cannot be committed before that change is.
   */
  Topology recordIn(Topology topology) {
    List<String> voters = raft.voters();
    return voters.equals(topology.voters()) ? topology : topology.withVoters(voters);
  }

  /** Starts the next change that a committed topology calls for, unless one is under way. */
  void reconcile(Topology topology) {
    if (change.isDone()) {
      Quorum.next(topology, raft.voters()).ifPresent(next -> change = raft.changeVoters(next));
    }
  }
}
