package io.roostkv.cluster.control;

import io.roostkv.cluster.raft.Raft;
import io.roostkv.cluster.topology.Quorum;
import io.roostkv.cluster.topology.Topology;
import java.util.List;
import java.util.concurrent.CompletableFuture;

/** Keeps Raft's members to those that {@link Quorum} chooses, and the topology to Raft's. */
final class Voters {
  private final Raft raft;
  private CompletableFuture<?> change = CompletableFuture.completedFuture(true);

  Voters(Raft raft) {
    this.raft = raft;
  }

  /**
   * The topology with Raft's voters. Its entry follows their configuration in the log, so it is
   * never committed without that.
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
