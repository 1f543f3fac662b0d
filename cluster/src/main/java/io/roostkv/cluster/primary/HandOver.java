package io.roostkv.cluster.primary;

import io.roostkv.cluster.routing.Pauses;
import io.roostkv.cluster.topology.Change;
import io.roostkv.cluster.topology.Group;
import io.roostkv.cluster.topology.RefusedException;
import io.roostkv.cluster.topology.SlotSet;
import io.roostkv.server.cluster.StreamPosition;
import java.io.IOException;

/**
 * A planned failover. The primary stops serving by itself, so nobody has to wait out its lease, and
 * clients see a short pause and then MOVED.
 */
public final class HandOver {
  private HandOver() {}

  /** Returns once this node is no longer the primary, and throws if the handover fails. */
  public static void run(Tenure tenure, InSyncReplicas replicas, String successor)
      throws IOException {
    NodeContext node = tenure.node();
    RefusedException.refuseIf(
        !tenure.group().inSync().contains(successor), "This replica is not in sync yet");
    RefusedException.refuseIf(
        !tenure.hasLease(), "The primary cannot reach a majority of the cluster's voters");
    Pauses.Pause pause = node.pauses().start(SlotSet.ALL);
    try (pause) {
      // This stops expiry too. The stream then stands still, and this node can follow its successor
      // without a snapshot.
      node.clients().holdWritesUntil(pause.waitEnded());
      node.clients().comeToRest();
      node.role().requestAcknowledgements();
      StreamPosition end = node.role().position();
      tenure.await(
          "the replica has caught up",
          node.timing().maxLag(),
          () -> replicas.hasAcknowledged(successor, end));
      tenure.awaitReplicated();
      Group group = tenure.group();
      try {
        tenure.insist(
            new Change.HandOver(group.id(), group.revision(), successor),
            topology -> topology.group(group.id()).revision() > group.revision());
      } catch (IOException ended) {
        return; // The tenure has ended, so this node is no longer the primary.
      }
      throw new RefusedException("The in-sync replicas have just changed. Try again");
    }
  }
}
