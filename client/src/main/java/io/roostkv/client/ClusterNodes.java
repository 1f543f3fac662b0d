package io.roostkv.client;

import io.roostkv.client.cluster.Redirect;
import io.roostkv.client.cluster.SlotMap;
import io.roostkv.common.HashSlot;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.TimeUnit;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * A client's view of a cluster: the slot map, and a connection to each node that it has needed. Its
 * state is confined to the event loop.
 *
 * <p>These connections do not reconnect by themselves, and nothing waits in them. A command waits
 * in its {@link SlotQueue} instead, from where it can still go to another node after a failover.
 */
@SuppressWarnings("FutureReturnValueIgnored") // The callbacks deal with failures.
final class ClusterNodes {
  /** The pause between two attempts to connect to a node, and between two refreshes. */
  private static final long PAUSE_MILLIS = 100;

  private static final class Node {
    @Nullable Pipeline connection;
    boolean mayConnect = true;
    boolean isAskedForSlots;
    String lastFailure = "it has not answered yet";
  }

  private final ClientEventLoop loop;
  private final Endpoint seed;
  private final Runnable onChange;
  private final Map<String, Node> byAddress = new HashMap<>();
  private final @Nullable Endpoint[] primaries = new Endpoint[HashSlot.COUNT];
  private volatile List<Endpoint> known;
  private int nextKnown;
  private boolean stale;
  private boolean refreshIsDue;
  private boolean closed;

  /** {@code onChange} runs when a connection has opened or the slot map has been refreshed. */
  ClusterNodes(ClientEventLoop loop, Endpoint seed, Runnable onChange) {
    this.loop = loop;
    this.seed = seed;
    this.onChange = onChange;
    known = List.of(seed);
  }

  /** The slot's primary. If none is known this is the seed, which will redirect or refuse. */
  Endpoint primaryOf(int slot) {
    Endpoint primary = primaries[slot];
    return primary == null ? seed : primary;
  }

  /** The seed, and then the primaries and replicas. Any thread may call this. */
  List<Endpoint> all() {
    return known;
  }

  /** The open connection to a node. If there is none, this starts to open one and returns null. */
  @Nullable Pipeline connectionTo(Endpoint endpoint) {
    Node node = nodeAt(endpoint);
    if (node.connection == null && node.mayConnect && !closed) {
      connect(endpoint, node);
    }
    return node.connection;
  }

  String whyUnreachable(Endpoint endpoint) {
    return endpoint + " is unreachable: " + nodeAt(endpoint).lastFailure;
  }

  void update(SlotMap map) {
    for (int slot = 0; slot < HashSlot.COUNT; slot++) {
      // A node that has just started or been reset knows less than we do.
      if (map.primaryOf(slot) != null) {
        primaries[slot] = map.primaryOf(slot);
      }
    }
    if (!map.nodes().isEmpty()) {
      known = Stream.concat(Stream.of(seed), map.nodes().stream()).toList();
    }
  }

  void moved(Redirect redirect) {
    primaries[redirect.slot()] = redirect.target();
    refreshSoon(); // Slots seldom move alone.
  }

  /** Asks one node after another for the slot map, until one answers. */
  void refreshSoon() {
    stale = true;
    if (!refreshIsDue) {
      refresh();
    }
  }

  /** Stops opening connections. The event loop closes those that are open. */
  void close() {
    closed = true;
  }

  private void refresh() {
    refreshIsDue = stale && !closed;
    if (refreshIsDue) {
      // The next node's turn does not wait for this one's answer, which may never come.
      loop.events.schedule(this::refresh, PAUSE_MILLIS, TimeUnit.MILLISECONDS);
      nextKnown = (nextKnown + 1) % known.size();
      askForSlots(known.get(nextKnown));
    }
  }

  private void askForSlots(Endpoint endpoint) {
    Node node = nodeAt(endpoint);
    Pipeline connection = connectionTo(endpoint);
    if (connection == null || node.isAskedForSlots) {
      return;
    }
    node.isAskedForSlots = true;
    connection
        .call(List.of("CLUSTER", "SLOTS"))
        .whenCompleteAsync(
            (reply, failure) -> {
              node.isAskedForSlots = false;
              if (reply != null) {
                stale = false;
                SlotMap.parse(reply, endpoint).ifPresent(this::update);
                onChange.run();
              }
            },
            loop.events);
  }

  private void connect(Endpoint endpoint, Node node) {
    node.mayConnect = false;
    Pipeline.Listener listener =
        failure -> {
          lost(node, failure);
          return false;
        };
    new Pipeline(loop, endpoint, listener)
        .open()
        .whenComplete(
            (opened, failure) -> {
              if (failure != null) {
                lost(node, failure);
                return;
              }
              node.connection = opened;
              if (stale) {
                askForSlots(endpoint);
              }
              loop.events.execute(onChange);
            });
  }

  private void lost(Node node, Throwable failure) {
    node.connection = null;
    node.lastFailure = Connector.reasonOf(failure);
    if (!closed) {
      loop.events.schedule(() -> node.mayConnect = true, PAUSE_MILLIS, TimeUnit.MILLISECONDS);
      refreshSoon();
    }
  }

  private Node nodeAt(Endpoint endpoint) {
    return byAddress.computeIfAbsent(endpoint.toString(), address -> new Node());
  }
}
