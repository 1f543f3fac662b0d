package io.roostkv.server.replication;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.roostkv.server.config.Config;
import io.roostkv.server.config.ReplicationSettings;
import io.roostkv.server.journal.WriteGate;
import java.util.OptionalInt;

/** Refuses writes while a primary has fewer good replicas than {@code min-replicas-to-write}. */
public final class MinReplicas {
  private final Config config;
  private final WriteGate gate;
  private final ReplicationBacklog backlog;

  @GuardedBy("this")
  private OptionalInt inSync = OptionalInt.empty();

  @GuardedBy("this")
  private int neededInSync;

  MinReplicas(Config config, WriteGate gate, ReplicationBacklog backlog) {
    this.config = config;
    this.gate = gate;
    this.backlog = backlog;
  }

  /**
   * Says how many replicas a cluster has in sync, which then count as the good ones, and how many
   * it needs whatever the settings say. If {@code count} is empty, a replica is good if it has been
   * heard from within {@code min-replicas-max-lag}.
   */
  public synchronized void setInSync(OptionalInt count, int needed) {
    inSync = count;
    neededInSync = needed;
    update();
  }

  public synchronized boolean areTooFew() {
    int maxLag = config.get(ReplicationSettings.MIN_REPLICAS_MAX_LAG);
    int wanted = config.get(ReplicationSettings.MIN_REPLICAS_TO_WRITE);
    return inSync.orElse(0) < neededInSync
        || (maxLag > 0 && wanted > 0 && inSync.orElseGet(() -> heardWithin(maxLag)) < wanted);
  }

  synchronized void update() {
    gate.set(
        WriteGate.Reason.TOO_FEW_REPLICAS,
        areTooFew() ? "NOREPLICAS Not enough good replicas to write." : null);
  }

  private int heardWithin(int seconds) {
    return (int) backlog.online().filter(replica -> replica.silentSeconds() <= seconds).count();
  }
}
