package io.roostkv.server.stats;

import java.util.Locale;

/**
 * Whatever can keep a server from being plainly healthy, the most pressing first. Each one that is
 * a warning or critical has an alert.
 */
public enum Problem {
  UNRESPONSIVE(Severity.CRITICAL, /* isReady= */ false),
  LOADING(Severity.NOTICE, /* isReady= */ false),
  SHUTTING_DOWN(Severity.NOTICE, /* isReady= */ false),
  DISK_STOPS_WRITES(Severity.CRITICAL, /* isReady= */ false),
  NO_LEASE(Severity.CRITICAL, /* isReady= */ false),
  // Other shards still work, and a rolling update must be able to go on.
  SLOTS_DOWN(Severity.CRITICAL, /* isReady= */ true),
  REPLICA_WITHOUT_DATA(Severity.CRITICAL, /* isReady= */ false),
  BUSY_SCRIPT(Severity.CRITICAL, /* isReady= */ true),
  // Taking the server out of service would also stop the reads, and the deletes that cure it.
  OUT_OF_MEMORY(Severity.CRITICAL, /* isReady= */ true),
  TOO_FEW_REPLICAS(Severity.CRITICAL, /* isReady= */ true),
  // When a primary dies, its replicas are all that is left to read from.
  REPLICA_LINK_DOWN(Severity.CRITICAL, /* isReady= */ true),
  PERSISTENCE_FAILING(Severity.CRITICAL, /* isReady= */ true),
  TOO_MANY_CLIENTS(Severity.CRITICAL, /* isReady= */ true),
  FLOODED(Severity.CRITICAL, /* isReady= */ true),
  NODE_OUT_OF_SYNC(Severity.WARNING, /* isReady= */ false),
  CLUSTER_DEGRADED(Severity.WARNING, /* isReady= */ true),
  WRITES_MAY_BE_MISSING(Severity.WARNING, /* isReady= */ true),
  LOPSIDED(Severity.WARNING, /* isReady= */ true),
  MEMORY_NEAR_LIMIT(Severity.WARNING, /* isReady= */ true),
  REPLICA_LAGGING(Severity.WARNING, /* isReady= */ true),
  NO_CLUSTER(Severity.NOTICE, /* isReady= */ false),
  PAUSED(Severity.NOTICE, /* isReady= */ true);

  /** How urgent a problem is. */
  public enum Severity {
    /** Clients get errors, stale data or slow answers, or data is at risk. */
    CRITICAL,
    WARNING,
    /** A passing state that somebody has asked for. */
    NOTICE
  }

  private final Severity severity;
  private final boolean isReady;

  Problem(Severity severity, boolean isReady) {
    this.severity = severity;
    this.isReady = isReady;
  }

  public Severity severity() {
    return severity;
  }

  /** Whether a load balancer should still send clients to a server that has this problem. */
  public boolean isReady() {
    return isReady;
  }

  public String label() {
    return name().toLowerCase(Locale.ROOT);
  }
}
