package io.roostkv.loadgen.drive;

import io.roostkv.client.Endpoint;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Iterator;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Queue;
import java.util.Set;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * One driver's connections to one node of a cluster, and the requests that wait for them.
 *
 * <p>Each connection has a fixed place, or lane. In an ordered phase each lane has a backlog of its
 * own, which a key's hash chooses, so that a key's requests stay on one connection. Otherwise all
 * lanes share the first backlog.
 */
final class ClusterNode {
  final Endpoint endpoint;
  boolean isPrimary;
  boolean isConnecting;
  boolean hasFailed;
  long lastAttemptNanos;
  long lastCompleteNanos = System.nanoTime();
  String lastFailure = "no connection has opened yet";

  private final @Nullable NodeConnection[] lanes;
  private final List<Queue<RoutedRequest>> backlogs;
  private final Set<Integer> mayHaveRoom = new LinkedHashSet<>();
  private final List<NodeConnection> connections = new ArrayList<>();
  private long backlogWeight;

  ClusterNode(Endpoint endpoint, int count) {
    this.endpoint = endpoint;
    lanes = new NodeConnection[count];
    backlogs =
        IntStream.range(0, count).<Queue<RoutedRequest>>mapToObj(i -> new ArrayDeque<>()).toList();
  }

  List<NodeConnection> connections() {
    return List.copyOf(connections);
  }

  boolean isComplete() {
    return connections.size() == lanes.length;
  }

  boolean isConnected() {
    return !connections.isEmpty();
  }

  long backlogWeight() {
    return backlogWeight;
  }

  boolean isIdle() {
    return backlogWeight == 0 && connections.stream().allMatch(each -> each.inFlight() == 0);
  }

  /** The lane that the next connection will take. There must be a free one. */
  int freeLane() {
    return Arrays.asList(lanes).indexOf(null);
  }

  void add(NodeConnection connection) {
    lanes[connection.lane] = connection;
    connections.add(connection);
    mayHaveRoom.add(connection.lane);
  }

  /** Tells whether the connection was still one of this node's. */
  boolean remove(NodeConnection connection) {
    boolean removed = connections.remove(connection);
    if (removed) {
      lanes[connection.lane] = null;
    }
    return removed;
  }

  void gotRoom(NodeConnection connection) {
    mayHaveRoom.add(connection.lane);
  }

  void enqueue(RoutedRequest routed, Phase phase) {
    int lane = phase.ordered ? Math.floorMod(routed.orderHash, lanes.length) : 0;
    backlogs.get(lane).add(routed);
    backlogWeight += routed.weight;
    if (phase.ordered) {
      mayHaveRoom.add(lane);
    }
  }

  /** Removes and returns the requests that have not been sent. */
  List<RoutedRequest> takeBacklog() {
    List<RoutedRequest> taken = backlogs.stream().flatMap(Queue::stream).toList();
    backlogs.forEach(Queue::clear);
    backlogWeight = 0;
    return taken;
  }

  /** Drops the requests that wait for a connection that is missing, and counts them. */
  int dropUnservedBacklog(Phase phase) {
    int dropped = 0;
    for (int lane = 0; lane < lanes.length; lane++) {
      if (phase.ordered ? lanes[lane] == null : !isConnected()) {
        for (RoutedRequest next; (next = backlogs.get(lane).poll()) != null; dropped++) {
          backlogWeight -= next.weight;
        }
      }
    }
    return dropped;
  }

  /** Makes the next {@link #send} try every connection, as is needed at the start of a phase. */
  void wakeAll() {
    connections.forEach(this::gotRoom);
  }

  void send(Phase phase, long nowNanos) {
    // A lane that is left with room gets back in line at the end, so that all are used in turn.
    for (int left = mayHaveRoom.size(); left > 0 && backlogWeight > 0; left--) {
      Iterator<Integer> first = mayHaveRoom.iterator();
      int lane = first.next();
      first.remove();
      NodeConnection connection = lanes[lane];
      if (connection != null && takesMore(connection, phase)) {
        sendBatch(connection, backlogs.get(phase.ordered ? lane : 0), phase, nowNanos);
        if (!phase.ordered && takesMore(connection, phase)) {
          mayHaveRoom.add(lane);
        }
      }
    }
  }

  private static boolean takesMore(NodeConnection connection, Phase phase) {
    return (phase.ordered || phase.schedule.isOpenLoop())
        ? connection.hasRoom(phase.depth)
        : connection.inFlight() == 0;
  }

  private void sendBatch(
      NodeConnection connection, Queue<RoutedRequest> backlog, Phase phase, long nowNanos) {
    while (!backlog.isEmpty()
        && connection.hasRoom(phase.depth)
        && !(phase.ordered && connection.mayFillBefore(backlog.element()))) {
      RoutedRequest next = backlog.remove();
      backlogWeight -= next.weight;
      connection.add(next, nowNanos);
    }
    connection.flush();
  }
}
