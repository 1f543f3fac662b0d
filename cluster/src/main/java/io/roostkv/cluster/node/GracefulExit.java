package io.roostkv.cluster.node;

import io.roostkv.cluster.bus.Operation;
import io.roostkv.cluster.control.Heartbeat;
import io.roostkv.cluster.primary.NodeContext;
import io.roostkv.cluster.raft.Raft;
import io.roostkv.cluster.topology.Group;
import io.roostkv.cluster.topology.Node;
import io.roostkv.cluster.topology.Quorum;
import io.roostkv.cluster.topology.RefusedException;
import io.roostkv.cluster.topology.Topology;
import io.roostkv.server.cluster.Departure;
import io.roostkv.server.platform.BackgroundThreads;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Lets a member stop without its clients noticing. It hands its slots to a replica, leaves the
 * in-sync set and passes on Raft's leadership. Then it stays for a moment, so that clients get
 * MOVED instead of a closed connection. A step that fails is left to the usual failover.
 */
final class GracefulExit {
  private static final Logger LOG = LoggerFactory.getLogger(GracefulExit.class);
  private static final int HANDOVER_ATTEMPTS = 4;
  private static final int ROUNDS_TO_LINGER = 4;

  private final Member member;
  private final NodeContext node;
  private final Raft raft;
  private volatile @Nullable CompletableFuture<?> attempt;
  private volatile boolean isStopping;

  GracefulExit(Member member, NodeContext node, Raft raft) {
    this.member = member;
    this.node = node;
    this.raft = raft;
  }

  boolean hasBegun() {
    return attempt != null;
  }

  /** See {@link Heartbeat#stopping}. */
  boolean isStopping() {
    return isStopping && attempt != null;
  }

  /** See {@link Departure#depart}. It takes a lease's time at most. */
  synchronized CompletableFuture<?> start() {
    CompletableFuture<?> running = attempt;
    if (running == null) {
      isStopping = false;
      CompletableFuture<Boolean> done = node.ticker().after(node.timing().lease());
      attempt = running = done;
      BackgroundThreads.daemon(
              "roost-exit",
              () -> {
                try {
                  run();
                } catch (RefusedException e) {
                  LOG.warn("Stopping without a full handover: {}", e.getMessage());
                } finally {
                  done.complete(true);
                }
              })
          .start();
    }
    return running;
  }

  synchronized void cancel() {
    attempt = null;
  }

  private void run() {
    Topology topology = member.topology();
    if (!member.isInTouch() || !Quorum.survivesLossOf(topology, topology.node(node.id()))) {
      return; // Nobody will serve once this node has stopped.
    }
    boolean handedOver = topology.isPrimary(node.id()) && handOver();
    long handedOverNanos = node.ticker().nanos();
    isStopping = true;
    node.await(node.timing().maxLag(), this::isWaitedForNoLonger);
    raft.passLeadership();
    if (handedOver) {
      Duration linger = node.timing().round().multipliedBy(ROUNDS_TO_LINGER);
      node.await(linger.minus(node.ticker().since(handedOverNanos)), () -> false);
    }
  }

  /** Tries each replica that is in sync, a few times, and tells whether one has taken over. */
  private boolean handOver() {
    for (int tries = 0;
        tries < HANDOVER_ATTEMPTS && member.topology().isPrimary(node.id());
        tries++) {
      Topology topology = member.topology();
      List<Node> fit =
          topology.replicasOf(topology.groupOf(node.id())).stream()
              .filter(replica -> topology.isInSync(replica) && !replica.failed())
              .toList();
      if (fit.isEmpty()) {
        break;
      }
      Node successor = fit.get(tries % fit.size());
      try {
        LOG.info("Handing over to {} before stopping", successor);
        node.bus().call(successor, Operation.TAKE_OVER, new byte[0], node.timing().lease());
        node.await(node.timing().maxLag(), () -> !member.topology().isPrimary(node.id()));
      } catch (IOException | RefusedException e) {
        LOG.warn("{} has not taken over: {}", successor, e.getMessage());
      }
    }
    return !member.topology().isPrimary(node.id());
  }

  private boolean isWaitedForNoLonger() {
    Topology topology = member.topology();
    Group group = topology.groupOf(node.id());
    return topology.isPrimary(node.id())
        || !topology.isUp(group)
        || !group.inSync().contains(node.id());
  }
}
