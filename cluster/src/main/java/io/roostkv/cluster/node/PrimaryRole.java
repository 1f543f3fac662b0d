package io.roostkv.cluster.node;

import io.roostkv.cluster.migration.Inventory;
import io.roostkv.cluster.migration.Migrations;
import io.roostkv.cluster.primary.DiskWatch;
import io.roostkv.cluster.primary.InSyncReplicas;
import io.roostkv.cluster.primary.LinkTickets;
import io.roostkv.cluster.primary.NodeContext;
import io.roostkv.cluster.primary.Tenure;
import io.roostkv.cluster.topology.Change;
import io.roostkv.cluster.topology.Group;
import io.roostkv.cluster.topology.Node;
import io.roostkv.cluster.topology.Topology;
import io.roostkv.server.config.ClusterSettings;
import java.time.Duration;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.function.Supplier;

/** Joins the parts of a primary, and takes up and gives up that role in a safe order. */
final class PrimaryRole {
  final Tenure tenure;
  final InSyncReplicas replicas;
  final LinkTickets tickets;
  final Migrations migrations;

  private final NodeContext node;
  private final Runnable dropUnconfirmed;
  private final CompletenessMarker marker;
  private final DiskWatch disk;
  private CompletableFuture<?> request = CompletableFuture.completedFuture(true);

  // The group's revision when this node last asked to drop all its replicas, or -1.
  private long askedToBeAloneAt = -1;

  /**
   * No command may be admitted until this returns. {@code dropUnconfirmed} disconnects the clients
   * whose replies wait for replicas.
   */
  PrimaryRole(
      NodeContext node,
      Topology topology,
      Inventory inventory,
      CompletenessMarker marker,
      Runnable dropUnconfirmed) {
    this.marker = marker;
    this.node = node;
    this.dropUnconfirmed = dropUnconfirmed;

    tenure = new Tenure(node, topology);
    // Without synchronous writes, replicas acknowledge only once a second.
    Supplier<Duration> maxLag =
        () -> node.timing().maxLag().plusSeconds(node.run().synchronous() ? 0 : 2);
    replicas =
        new InSyncReplicas(
            node.id(),
            node.host().writes(),
            node.role()::position,
            tenure::hasLease,
            node.role()::linkNanos,
            maxLag);
    tickets = new LinkTickets(tenure, replicas);
    disk = new DiskWatch(tenure, replicas);

    node.role().assign(null);
    node.role().onAcknowledged(replicas::acknowledge);
    reviewReplicas();
    if (node.run().synchronous()) {
      countCopies();
      node.role().requireReplicas(replicas::request);
    }
    migrations = new Migrations(tenure, inventory);
  }

  /** Call this once commands are routed by {@code topology}. */
  void update(Topology topology) {
    Set<String> before = tenure.group().inSync();
    tenure.update(topology);
    if (node.run().synchronous()) {
      boolean areEnough = countCopies();
      // The review below confirms writes that waited for a replica which has been dropped. If that
      // leaves too few copies, their clients must not get a reply.
      if (!areEnough && !tenure.group().inSync().containsAll(before)) {
        node.clients().comeToRest();
        dropUnconfirmed.run();
      }
    }
    migrations.update();
    review();
  }

  /** Asks for the in-sync set or the primary to be changed, and starts a purge, if any is due. */
  void review() {
    if (node.run().synchronous()) {
      countCopies();
    }
    reviewReplicas();
    disk.review();
    migrations.review();
  }

  /** Gives up the role. The caller must already have made the node refuse commands. */
  void end() {
    tenure.end();
    node.clients().comeToRest();
    replicas.close();
    dropUnconfirmed.run();
    node.role().stepDown();
    marker.setSyncsEachWrite(false);
    migrations.close();
  }

  private void reviewReplicas() {
    Optional<Change> change = replicas.review(tenure.topology());
    Group group = tenure.group();
    if (change.isEmpty() && mayBeLeftAlone()) {
      // The replicas have caught up again. A new revision voids the request to drop them.
      change = Optional.of(new Change.SetInSync(group.id(), group.revision(), group.inSync()));
    }
    if (change.isPresent() && request.isDone() && prepareFor(change.get())) {
      request = node.controller().request(change.get());
    }
  }

  /**
   * Syncs the AOF before this node asks to be the only one in sync, and tells whether it may ask. A
   * power cut just after Raft's decision would otherwise lose writes that the replicas have.
   */
  private boolean prepareFor(Change change) {
    if (node.run().synchronous()
        && change instanceof Change.SetInSync next
        && next.nodes().size() == 1) {
      askedToBeAloneAt = next.revision();
      return marker.setSyncsEachWrite(true);
    }
    return true;
  }

  private boolean mayBeLeftAlone() {
    return askedToBeAloneAt == tenure.group().revision();
  }

  /**
   * Sees to it that a write is acknowledged only on two nodes or on this one's disk, and tells
   * whether there are enough copies for that. A group with two replicas or more insists on the
   * second node. A replica counts once it has been in sync, so adding one never stops writes.
   */
  private boolean countCopies() {
    Group group = tenure.group();
    int inSync = group.inSync().size() - 1;
    long replicas =
        tenure.topology().replicasOf(group).stream()
            .filter(replica -> replica.copy() != Node.Copy.NONE && !replica.leaving())
            .count();
    boolean needsReplica =
        replicas >= 2 && node.host().config().get(ClusterSettings.MIN_COPIES).equals("2");
    boolean areEnough = node.role().setInSyncReplicas(inSync, needsReplica ? 1 : 0);
    return marker.setSyncsEachWrite(inSync == 0 || mayBeLeftAlone()) && areEnough;
  }
}
