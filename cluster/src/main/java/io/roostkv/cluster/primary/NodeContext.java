package io.roostkv.cluster.primary;

import io.roostkv.cluster.bus.BusClient;
import io.roostkv.cluster.control.ControllerClient;
import io.roostkv.cluster.routing.Pauses;
import io.roostkv.cluster.topology.Run;
import io.roostkv.cluster.topology.Timing;
import io.roostkv.server.cluster.ClusterHost;
import io.roostkv.server.cluster.NodeClients;
import io.roostkv.server.cluster.NodeRole;
import io.roostkv.server.platform.Ticker;
import java.time.Duration;
import java.util.concurrent.locks.LockSupport;
import java.util.function.BooleanSupplier;

/** The parts of a member that its roles share. */
public record NodeContext(
    String id, ClusterHost host, BusClient bus, ControllerClient controller, Pauses pauses) {
  private static final long MIN_POLL_NANOS = 100_000;
  private static final long MAX_POLL_NANOS = 10_000_000;

  public Run run() {
    return controller.run();
  }

  public Timing timing() {
    return controller.timing();
  }

  public Ticker ticker() {
    return host.environment().ticker();
  }

  public NodeClients clients() {
    return host.clients();
  }

  public NodeRole role() {
    return host.role();
  }

  /**
   * Polls on this thread, which must be no event loop, and tells whether the condition came true in
   * time.
   */
  public boolean await(Duration timeout, BooleanSupplier condition) {
    long start = ticker().nanos();
    while (!condition.getAsBoolean()) {
      Duration waited = ticker().since(start);
      if (waited.compareTo(timeout) > 0) {
        return false;
      }
      // Polls grow rarer as the wait goes on, so a short wait ends promptly and a long one is
      // cheap.
      long pollNanos = Math.min(MAX_POLL_NANOS, MIN_POLL_NANOS + waited.toNanos() / 10);
      LockSupport.parkNanos(ticker().sleepNanos(Duration.ofNanos(pollNanos)));
    }
    return true;
  }
}
