package io.roostkv.loadgen.drive;

import io.netty.channel.Channel;
import io.roostkv.client.Connector;
import io.roostkv.client.Endpoint;
import io.roostkv.client.cluster.Redirect;
import io.roostkv.client.cluster.SlotMap;
import io.roostkv.common.HashSlot;
import io.roostkv.loadgen.stream.Request;
import java.util.ArrayList;
import java.util.IdentityHashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/**
 * Sends each of a stream's requests to its slot's primary.
 *
 * <p>Requests are drawn into the nodes' backlogs, whose sum is bounded, so the slowest primary sets
 * the pace and each gets its true share of the keys. While a primary is down, its requests wait for
 * a failover. They soon fill the backlogs, which stops the other primaries' load too. Once it has
 * been down for the timeout, its requests are counted and dropped, and the rest of the cluster goes
 * on without it.
 */
@SuppressWarnings("FutureReturnValueIgnored") // The callbacks deal with failures.
final class ClusterDriver extends Driver {
  private static final long RECONNECT_NANOS = 100_000_000;
  // Nodes that disagree about a slot could otherwise keep a phase from ever ending.
  private static final int MAX_REDIRECTS = 1000;

  private final Topology topology;
  private final int connectionsPerNode;
  private final LoadProfile profile;
  private final ErrorCounts errors;
  private final long timeoutNanos;
  private final Map<String, ClusterNode> nodes = new LinkedHashMap<>();
  private final ClusterNode[] bySlot = new ClusterNode[HashSlot.COUNT];
  private final List<RoutedRequest> toReroute = new ArrayList<>();
  private SlotMap map;
  private int primaries;
  private long lastConnectedNanos = System.nanoTime();
  private boolean cutOff;
  private boolean closed;

  ClusterDriver(
      Topology topology, int connectionsPerNode, LoadProfile profile, ErrorCounts errors) {
    this.topology = topology;
    this.connectionsPerNode = connectionsPerNode;
    this.profile = profile;
    this.errors = errors;
    timeoutNanos = topology.seed().timeout().toNanos();
    map = topology.map();
    applyMap();
    try {
      for (ClusterNode node : List.copyOf(nodes.values())) {
        if (node.isPrimary) {
          connectOrFail(node.endpoint, connectionsPerNode, channel -> adopt(node, channel));
        }
      }
    } catch (RunFailure e) {
      close();
      throw e;
    }
  }

  @Override
  void prepare(Phase next) {
    nodes.values().forEach(ClusterNode::wakeAll);
  }

  @Override
  void sendDue(Phase current, long nowNanos) {
    if (topology.map() != map) {
      map = topology.map();
      applyMap();
    }
    for (ClusterNode node : nodes.values()) {
      node.connections().forEach(each -> dropIfSilent(each, node.endpoint, nowNanos));
      keepConnected(node, current, nowNanos);
    }
    if (nodes.values().stream().anyMatch(ClusterNode::isConnected)) {
      lastConnectedNanos = nowNanos;
    }
    cutOff = nowNanos - lastConnectedNanos > timeoutNanos;
    if (!cutOff) {
      send(current, nowNanos);
    }
  }

  @Override
  void send(Phase current, LoadConnection connection, long nowNanos) {
    var freed = (NodeConnection) connection;
    freed.node.gotRoom(freed);
    freed.flush(); // It may have added SETs after misses.
    send(current, nowNanos);
  }

  @Override
  boolean hasFinished(Phase current) {
    return cutOff || (current.isExhausted() && toReroute.isEmpty() && isIdle());
  }

  @Override
  boolean isCutOff() {
    return cutOff;
  }

  @Override
  void connectionLost(LoadConnection connection, String reason) {
    ClusterNode node = ((NodeConnection) connection).node;
    boolean wasComplete = node.isComplete();
    if (closed || !node.remove((NodeConnection) connection)) {
      return;
    }
    // A node that has given up its slots may be shut down.
    if (node.isPrimary || connection.inFlight() > 0) {
      errors.lost(node.endpoint + ": " + reason);
    }
    lastConnectedNanos = System.nanoTime();
    if (wasComplete) {
      node.lastCompleteNanos = lastConnectedNanos;
    }
    node.hasFailed = true;
    node.lastFailure = reason;
    connection.channel().close();
    topology.refreshSoon();
  }

  @Override
  void filled(LoadConnection connection, Request set) {
    ((NodeConnection) connection).noteLatest(new RoutedRequest(set, System.nanoTime()));
  }

  @Override
  void forgetConnections() {
    closed = true;
  }

  void refreshSoon() {
    topology.refreshSoon();
  }

  /** Takes a request to send it again. If this returns false, its redirect counts as an error. */
  boolean follow(RoutedRequest routed, Redirect redirect) {
    // Each node would redirect a transaction over several slots to another.
    if (++routed.redirects > MAX_REDIRECTS
        || (routed.isTransaction() && redirect.slot() != routed.slot)) {
      return false;
    }
    routed.slot = redirect.slot();
    routed.askedNode = redirect.isAsk() ? redirect.target() : null;
    if (!redirect.isAsk()) {
      ClusterNode owner = nodeAt(redirect.target());
      if (bySlot[routed.slot] != owner) {
        bySlot[routed.slot] = owner;
        topology.refreshSoon(); // Slots seldom move alone.
      }
    }
    toReroute.add(routed);
    return true;
  }

  private void send(Phase current, long nowNanos) {
    // In an ordered phase, later requests for the same keys may still be on their way to the old
    // node. They have to come back first.
    if (!toReroute.isEmpty() && (!current.ordered || isIdle())) {
      toReroute.forEach(routed -> nodeOf(routed).enqueue(routed, current));
      toReroute.clear();
    }
    if (toReroute.isEmpty()) {
      draw(current, nowNanos);
    }
    nodes.values().forEach(node -> node.send(current, nowNanos));
  }

  private void draw(Phase current, long nowNanos) {
    long room = (long) primaries * connectionsPerNode * current.depth;
    for (ClusterNode node : nodes.values()) {
      room -= node.backlogWeight();
    }
    synchronized (current) {
      while (room > 0) {
        var request = new Request();
        if (!current.next(request, nowNanos)) {
          return;
        }
        if (request.database() > 0) {
          throw new RunFailure(
              "a cluster has only database 0, but the file uses database " + request.database());
        }
        var routed =
            new RoutedRequest(
                request,
                current.schedule.isOpenLoop()
                    ? current.latencyStart(nowNanos)
                    : RoutedRequest.WHEN_SENT);
        bySlot[routed.slot].enqueue(routed, current);
        room -= routed.weight;
      }
    }
  }

  private void applyMap() {
    nodes.values().forEach(node -> node.isPrimary = false);
    map.primaries().forEach(primary -> nodeAt(primary).isPrimary = true);
    primaries = map.primaries().size();
    // Requests for a slot without a primary go to any node, which answers with an error.
    ClusterNode fallback = nodeAt(map.primaries().get(0));
    var owners = new IdentityHashMap<Endpoint, ClusterNode>();
    for (int slot = 0; slot < HashSlot.COUNT; slot++) {
      Endpoint primary = map.primaryOf(slot);
      bySlot[slot] = primary == null ? fallback : owners.computeIfAbsent(primary, this::nodeAt);
    }
    for (ClusterNode node : nodes.values()) {
      if (!node.isPrimary && !node.isConnected() && node.hasFailed) {
        List<RoutedRequest> stranded = node.takeBacklog();
        stranded.forEach(routed -> routed.askedNode = null);
        toReroute.addAll(stranded);
      }
    }
  }

  /** Opens a node's missing connections, and gives up its backlog if that takes too long. */
  private void keepConnected(ClusterNode node, Phase current, long nowNanos) {
    if (node.isComplete() || (!node.isPrimary && node.backlogWeight() == 0)) {
      node.lastCompleteNanos = nowNanos;
      return;
    }
    if (!node.isConnecting
        && (!node.hasFailed || nowNanos - node.lastAttemptNanos > RECONNECT_NANOS)) {
      connectNext(node);
    }
    if (nowNanos - node.lastCompleteNanos > timeoutNanos) {
      int dropped = node.dropUnservedBacklog(current);
      if (dropped > 0) {
        errors.undelivered(dropped, node.endpoint + " is unreachable: " + node.lastFailure);
      }
    }
  }

  private void connectNext(ClusterNode node) {
    node.isConnecting = true;
    node.lastAttemptNanos = System.nanoTime();
    connect(node.endpoint)
        .whenCompleteAsync(
            (channel, failure) -> {
              node.isConnecting = false;
              node.hasFailed = failure != null;
              if (failure != null) {
                node.lastFailure = Connector.reasonOf(failure);
                topology.refreshSoon();
              } else if (channel.isActive()) {
                adopt(node, channel);
              }
            },
            loop);
  }

  private void adopt(ClusterNode node, Channel channel) {
    var connection = new NodeConnection(this, node, channel, profile, errors);
    channel.pipeline().addLast(connection);
    node.add(connection);
  }

  private boolean isIdle() {
    return nodes.values().stream().allMatch(ClusterNode::isIdle);
  }

  private ClusterNode nodeOf(RoutedRequest routed) {
    return routed.askedNode != null ? nodeAt(routed.askedNode) : bySlot[routed.slot];
  }

  private ClusterNode nodeAt(Endpoint endpoint) {
    return nodes.computeIfAbsent(
        endpoint.toString(), address -> new ClusterNode(endpoint, connectionsPerNode));
  }
}
