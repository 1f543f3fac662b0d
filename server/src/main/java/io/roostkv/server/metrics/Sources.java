package io.roostkv.server.metrics;

import io.roostkv.server.command.ClusterNode;
import io.roostkv.server.exec.Execution;
import io.roostkv.server.keyspace.KeyspaceObserver;
import io.roostkv.server.replication.Replication;
import io.roostkv.server.storage.Persistence;
import org.jspecify.annotations.Nullable;

/** The parts of a server that the metrics port reads. {@code node} is null outside a cluster. */
public record Sources(
    Execution execution,
    Persistence persistence,
    Replication replication,
    @Nullable ClusterNode node,
    Health health,
    BigKeys bigKeys) {
  KeyspaceObserver keyspace() {
    return execution.keyspace().observer();
  }
}
