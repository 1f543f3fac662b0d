package io.roostkv.cluster.control;

import io.roostkv.cluster.topology.Failover;
import io.roostkv.cluster.topology.Group;
import io.roostkv.cluster.topology.Node;
import io.roostkv.cluster.topology.Progress;
import io.roostkv.cluster.topology.Timing;
import io.roostkv.cluster.topology.Topology;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * What a controller has heard from the nodes, and what follows from that for the topology. Only the
 * controller's thread uses it.
 *
 * <p>The times of the heartbeats are not replicated. A new leader assumes that it has just heard
 * from every node, and so waits until any lease from an earlier leader has run out.
 */
final class FailureDetector {
  private record Heard(long nanos, Progress progress, boolean holdsForeignKeys, boolean stopping) {}

  private final Timing timing;
  private final Map<String, Heard> heard = new HashMap<>();
  private long listeningSinceNanos;
  private long nowNanos;

  FailureDetector(Timing timing, long nowNanos) {
    this.timing = timing;
    this.nowNanos = listeningSinceNanos = nowNanos;
  }

  /**
   * Takes in a round's heartbeats, and returns the topology that they and the silences call for.
   */
  Topology review(Topology topology, List<Heartbeat> heartbeats, long nanos, long nowMillis) {
    if (nanos - nowNanos > timing.maxLag().toNanos()) {
      // This node has stalled, so the others' silence is not their fault.
      listeningSinceNanos = nanos;
    }
    nowNanos = nanos;
    Topology next = topology;
    for (Heartbeat heartbeat : heartbeats) {
      next = hear(next, heartbeat);
    }
    for (Node node : next.nodes()) {
      next = Failover.setFailed(next, node, hasFailed(node, next));
    }
    next = Failover.promoteSuccessors(next, candidates(next), nowMillis);
    for (Group group : next.groups()) {
      next = next.isUp(group) && isHeardNow(group.primary()) ? Failover.serving(next, group) : next;
    }
    return next;
  }

  /** Gives a node that has just entered a group the time to send its first heartbeat from there. */
  void expect(String nodeId) {
    heard.put(nodeId, new Heard(nowNanos, new Progress("", 0, false), false, false));
  }

  /** The replication offsets of the nodes that may have a lease. */
  Map<String, Long> offsets() {
    return heardWithin(timing.expiry())
        .collect(
            Collectors.toMap(Map.Entry::getKey, last -> last.getValue().progress.followedOffset()));
  }

  private Topology hear(Topology topology, Heartbeat heartbeat) {
    Node node = topology.findNode(heartbeat.node()).orElse(null);
    if (node == null || heartbeat.run().incarnation() < node.run().incarnation()) {
      return topology;
    }
    heard.put(
        node.id(),
        new Heard(
            nowNanos, heartbeat.progress(), heartbeat.holdsForeignKeys(), heartbeat.stopping()));
    long known = node.run().incarnation();
    return heartbeat.run().incarnation() == known
        ? Failover.amend(topology, node, heartbeat.run())
        : Failover.restarted(topology, node.id(), heartbeat.run(), heartbeat.loadedOf(known));
  }

  private boolean hasFailed(Node node, Topology topology) {
    Heard last = heard.get(node.id());
    // A replica can be failed at once, since it does nothing on the strength of its lease.
    if (last != null && last.stopping && !topology.isPrimary(node.id())) {
      return true;
    } else if (node.failed()) {
      return !isHeardNow(node.id());
    }
    long silentNanos =
        Math.min(
            nowNanos - listeningSinceNanos, last == null ? Long.MAX_VALUE : nowNanos - last.nanos);
    return silentNanos > Timing.of(node.run()).expiry().toNanos();
  }

  private boolean isHeardNow(String nodeId) {
    Heard last = heard.get(nodeId);
    return last != null && last.nanos == nowNanos;
  }

  /**
   * The nodes that could become primaries now. A truncated copy may have foreign keys only because
   * it lacks the deletions that ended a move.
   */
  private Map<String, Progress> candidates(Topology topology) {
    return heardWithin(timing.maxLag())
        .filter(
            last ->
                !last.getValue().holdsForeignKeys
                    || topology
                        .findNode(last.getKey())
                        .filter(
                            node -> topology.isInSync(node) || node.copy() == Node.Copy.TRUNCATED)
                        .isPresent())
        .collect(Collectors.toMap(Map.Entry::getKey, last -> last.getValue().progress));
  }

  private Stream<Map.Entry<String, Heard>> heardWithin(Duration time) {
    return heard.entrySet().stream()
        .filter(last -> nowNanos - last.getValue().nanos <= time.toNanos());
  }
}
