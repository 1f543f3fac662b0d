package io.roostkv.server.net;

import io.roostkv.server.journal.CommitGate;
import io.roostkv.server.platform.RateLimitedLogger;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Future;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import org.slf4j.Logger;

/**
 * One loop's group commit. Connections whose replies depend on writes that are not yet safe wait
 * here until the loop has read all that is ready. Then one commit serves them all.
 */
final class GroupCommit {
  private static final Logger LOG = RateLimitedLogger.of(GroupCommit.class);
  private static final long RETRY_MILLIS = 5;

  private final ScheduledExecutorService loop;
  private final CommitGate gate;
  private List<Connection> waiting = new ArrayList<>();
  private boolean scheduled;

  GroupCommit(ScheduledExecutorService loop, CommitGate gate) {
    this.loop = loop;
    this.gate = gate;
  }

  boolean isSafe(long position) {
    return gate.isSafe(position);
  }

  void hold(Connection connection) {
    waiting.add(connection);
    if (!scheduled) {
      scheduled = true;
      loop.execute(this::commit);
    }
  }

  private void commit() {
    List<Connection> served = waiting;
    waiting = new ArrayList<>();
    scheduled = false;
    boolean possible = tryCommit();
    for (Connection connection : served) {
      if (gate.isSafe(connection.dependency())) {
        connection.release();
      } else if (possible && connection.isOpen()) {
        waiting.add(connection); // The AOF is still being created.
      } else {
        // Its replies would confirm writes that are not durable, and cannot be taken back, so
        // disconnect.
        connection.closeNow();
      }
    }
    if (!scheduled && !waiting.isEmpty()) {
      scheduled = true;
      Future<?> unused = loop.schedule(this::commit, RETRY_MILLIS, TimeUnit.MILLISECONDS);
    }
  }

  private boolean tryCommit() {
    try {
      return gate.commit();
    } catch (RuntimeException | OutOfMemoryError e) {
      LOG.error("A commit failed", e);
      return false;
    }
  }
}
