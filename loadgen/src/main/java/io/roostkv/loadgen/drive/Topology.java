package io.roostkv.loadgen.drive;

import io.netty.util.concurrent.DefaultThreadFactory;
import io.roostkv.client.Connection;
import io.roostkv.client.Endpoint;
import io.roostkv.client.Reply;
import io.roostkv.client.RoostException;
import io.roostkv.client.cluster.SlotMap;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.Executors;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import org.jspecify.annotations.Nullable;

/**
 * A cluster's slot map, which all drivers share. A thread of its own refreshes it, so that no
 * driver waits for a node that does not answer.
 */
final class Topology implements AutoCloseable {
  private static final long REFRESH_PAUSE_MILLIS = 100;
  // Any other node can answer instead, so one that hangs is not given the run's whole timeout.
  private static final Duration PATIENCE = Duration.ofSeconds(2);

  private final Endpoint seed;
  private final ScheduledExecutorService refresher =
      Executors.newSingleThreadScheduledExecutor(new DefaultThreadFactory("loadgen-slots", true));
  private final AtomicInteger refreshes = new AtomicInteger();
  private volatile SlotMap map;
  private volatile boolean stale;

  @SuppressWarnings("FutureReturnValueIgnored") // Closing ends the task.
  private Topology(Endpoint seed, SlotMap map) {
    this.seed = seed;
    this.map = map;
    refresher.scheduleWithFixedDelay(
        this::refreshIfStale, REFRESH_PAUSE_MILLIS, REFRESH_PAUSE_MILLIS, TimeUnit.MILLISECONDS);
  }

  /** The cluster that {@code seed} is part of, or null for a single server. */
  static @Nullable Topology discover(Connection connection, Endpoint seed) {
    boolean isCluster;
    Reply slots;
    try {
      Reply info = connection.call("INFO", "cluster");
      isCluster = info.toString().contains("cluster_enabled:1");
      // A user who may not run INFO may still read the slot map.
      if (!isCluster && !info.toString().startsWith("NOPERM")) {
        return null;
      }
      slots = connection.call("CLUSTER", "SLOTS");
    } catch (RoostException.NoReply e) {
      return null; // A proxy may hang up on INFO.
    }
    Optional<SlotMap> map = parse(slots, seed);
    if (map.isEmpty() && isCluster) {
      throw new RunFailure(
          seed + " is part of a cluster, but knows no primary: CLUSTER SLOTS gave " + slots);
    }
    return map.map(known -> new Topology(seed, known)).orElse(null);
  }

  Endpoint seed() {
    return seed;
  }

  /** The latest map. Each refresh makes a new object. */
  SlotMap map() {
    return map;
  }

  /** Asks for a refresh, without waiting for it. */
  void refreshSoon() {
    stale = true;
  }

  /** Takes the map of the first node that gives one. */
  void refresh() {
    var nodes = new ArrayList<>(map.nodes());
    nodes.add(seed);
    // Each refresh starts at another node, since one that is cut off keeps giving an old map.
    Collections.rotate(nodes, refreshes.getAndIncrement());
    firstMapOf(nodes).ifPresent(fresh -> map = fresh);
  }

  @Override
  public void close() {
    refresher.shutdownNow();
  }

  private void refreshIfStale() {
    if (stale) {
      stale = false;
      refresh();
    }
  }

  private static Optional<SlotMap> firstMapOf(List<Endpoint> nodes) {
    for (Endpoint node : nodes) {
      try (var connection = Connection.open(node.withTimeout(PATIENCE))) {
        Optional<SlotMap> map = parse(connection.call("CLUSTER", "SLOTS"), node);
        if (map.isPresent()) {
          return map;
        }
      } catch (RoostException e) {
        // The next node may answer.
      }
    }
    return Optional.empty();
  }

  private static Optional<SlotMap> parse(Reply slots, Endpoint sender) {
    return SlotMap.parse(slots, sender).filter(map -> !map.primaries().isEmpty());
  }
}
