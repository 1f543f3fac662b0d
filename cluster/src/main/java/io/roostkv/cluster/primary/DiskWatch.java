package io.roostkv.cluster.primary;

import io.roostkv.cluster.topology.Node;
import io.roostkv.cluster.topology.RefusedException;
import io.roostkv.server.platform.BackgroundThreads;
import io.roostkv.server.platform.RateLimitedLogger;
import java.io.IOException;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * Hands the role to an in-sync replica when the AOF cannot be written. The primary would otherwise
 * keep its lease, and refuse every write.
 */
public final class DiskWatch {
  private static final RateLimitedLogger LOG = RateLimitedLogger.of(DiskWatch.class);

  private final Tenure tenure;
  private final InSyncReplicas replicas;
  private @Nullable Thread attempt;

  public DiskWatch(Tenure tenure, InSyncReplicas replicas) {
    this.tenure = tenure;
    this.replicas = replicas;
  }

  /** Only the thread that updates the tenure may call this. It does not wait. */
  public void review() {
    if (!tenure.node().host().writes().isDiskFailing() || (attempt != null && attempt.isAlive())) {
      return;
    }
    Optional<Node> successor = tenure.topology().successorIn(tenure.group());
    if (successor.isPresent()) {
      attempt = BackgroundThreads.daemon("roost-hand-over", () -> handOverTo(successor.get()));
      attempt.start();
    }
  }

  private void handOverTo(Node successor) {
    LOG.warn("This primary cannot write its AOF, so it hands over to {}", successor);
    try {
      HandOver.run(tenure, replicas, successor.id());
    } catch (IOException | RefusedException e) {
      LOG.warn("Cannot hand over: {}", e.getMessage());
      // Each attempt pauses reads, which still work on a full disk, so the next one has to wait.
      tenure.node().await(tenure.node().timing().patience(), tenure::hasEnded);
    }
  }
}
