package io.roostkv.cluster.primary;

import io.roostkv.cluster.bus.BusClient;
import io.roostkv.cluster.control.ControllerClient;
import io.roostkv.cluster.routing.Pauses;
import io.roostkv.cluster.topology.Run;
import io.roostkv.cluster.topology.Timing;
import io.roostkv.server.command.ServerContext;
import io.roostkv.server.platform.BackgroundThreads;
import io.roostkv.server.platform.Ticker;
import io.roostkv.server.replication.Replication;
import java.time.Duration;
import java.util.concurrent.locks.LockSupport;
import java.util.function.BooleanSupplier;

/** The parts of a member that its roles share. */
public record NodeContext(
    String id,
    Run run,
    ServerContext server,
    BackgroundThreads background,
    BusClient bus,
    ControllerClient controller,
    Pauses pauses) {
  private static final long MIN_POLL_NANOS = 100_000;
  private static final long MAX_POLL_NANOS = 10_000_000;

  public Timing timing() {
    return Timing.of(run);
  }

  public Ticker ticker() {
    return server.environment().ticker();
  }

  public Replication replication() {
    return server.subsystem(Replication.class);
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
      // This adds at most a tenth to any wait that matters, and costs little in a long one.
      LockSupport.parkNanos(Math.min(MAX_POLL_NANOS, MIN_POLL_NANOS + waited.toNanos() / 10));
    }
    return true;
  }
}
