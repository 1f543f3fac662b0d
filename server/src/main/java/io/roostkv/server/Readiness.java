package io.roostkv.server;

import io.roostkv.server.command.ClusterNode;
import io.roostkv.server.journal.WriteGate;
import io.roostkv.server.replication.Replication;
import io.roostkv.server.stats.ClusterStatus;
import io.roostkv.server.storage.Shutdown;
import java.util.Optional;
import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;

/** Decides whether a load balancer should send this server clients. */
record Readiness(
    BooleanSupplier hasStarted,
    Shutdown shutdown,
    WriteGate writeGate,
    Replication replication,
    @Nullable ClusterNode node) {
  Optional<String> whyNot() {
    if (!hasStarted.getAsBoolean()) {
      return Optional.of("The data is being loaded.");
    } else if (shutdown.isInProgress()) {
      return Optional.of("The server is shutting down.");
    } else if (writeGate.diskRefusal() != null) {
      return Optional.of("The disk cannot be written.");
    } else if (node != null
        && node.status()
            .self()
            .filter(self -> self.health() != ClusterStatus.Health.IN_SYNC)
            .isPresent()) {
      return Optional.of("This node is not in sync with its cluster.");
    }
    return replication.isReady()
        ? Optional.empty()
        : Optional.of("This replica lacks its primary's data.");
  }
}
