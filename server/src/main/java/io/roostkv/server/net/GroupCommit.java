package io.roostkv.server.net;

import io.roostkv.server.journal.CommitGate;
import io.roostkv.server.session.Session;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Future;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;

/**
 * One loop's group commit. Connections whose replies depend on writes that are not yet safe wait
 * here until the loop has read all that is ready. Then one commit serves them all, and those of the
 * other loops too. A connection whose writes must also reach replicas stays until those have
 * acknowledged them.
 */
final class GroupCommit {

  private static final long RETRY_MILLIS = 5;

  /** A connection, with the first commit that can decide its fate. Earlier failures say nothing. */
  private record Held(Connection connection, long commit) {}

  private final ScheduledExecutorService loop;
  private final CommitGate gate;
  private final AtomicBoolean scheduled = new AtomicBoolean();
  private List<Held> waiting = new ArrayList<>();
  private volatile boolean anyWaiting;
  private boolean retryScheduled;

  GroupCommit(ScheduledExecutorService loop, CommitGate gate) {
    this.loop = loop;
    this.gate = gate;
    gate.onProgress(
        () -> {
          if (anyWaiting) {
            schedule();
          }
        });
  }

  /**
   * Whether a session may be shown the writes up to {@code position}. A replica's own stream does
   * not wait for replication, which could then never happen.
   */
  boolean isSafe(Session session, long position) {
    return session.role() == Session.Role.REPLICA
        ? gate.mayReplicate(position)
        : gate.isSafe(position);
  }

  void hold(Connection connection) {
    waiting.add(new Held(connection, gate.nextCommit()));
    anyWaiting = true;
    gate.requestReplication();
    schedule();
  }

  private void schedule() {
    if (scheduled.compareAndSet(false, true)) {
      try {
        loop.execute(this::commit);
      } catch (RejectedExecutionException e) {
        // The server is closing, and these connections with it.
      }
    }
  }

  private void commit() {
    scheduled.set(false);
    if (waiting.stream().anyMatch(held -> !isDurable(held) && !gate.hasEnded(held.commit))) {
      gate.startCommit();
    }
    release();
  }

  private void release() {
    List<Held> served = waiting;
    waiting = new ArrayList<>();
    for (Held held : served) {
      Connection connection = held.connection;
      if (connection.tryRelease()) {
        continue;
      }
      if (connection.isOpen() && (!gate.hasFailed(held.commit) || isDurable(held))) {
        // A commit is under way, the AOF is still being created, or replicas have yet to answer.
        waiting.add(held);
      } else {
        // Its replies would confirm writes that are not durable, and cannot be taken back, so
        // disconnect.
        connection.closeNow();
      }
    }
    anyWaiting = !waiting.isEmpty();
    if (anyWaiting && !retryScheduled) {
      retryScheduled = true;
      Future<?> unused = loop.schedule(this::retry, RETRY_MILLIS, TimeUnit.MILLISECONDS);
    }
  }

  private boolean isDurable(Held held) {
    return gate.isDurable(held.connection.heldUntil());
  }

  private void retry() {
    retryScheduled = false;
    if (anyWaiting) {
      gate.startCommit();
      release();
    }
  }
}
