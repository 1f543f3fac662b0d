package io.roostkv.server.replication;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.roostkv.server.command.ServerContext;
import io.roostkv.server.config.HostPort;
import io.roostkv.server.config.ReplicationSettings;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.concurrent.TimeUnit;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * FAILOVER: pauses writes until a replica has them all, and then changes places with it.
 * Thread-safe.
 */
@SuppressWarnings("FutureReturnValueIgnored") // Each step ends in the next, or in abort.
final class Failover {
  private static final Logger LOG = LoggerFactory.getLogger(Failover.class);

  /** Named as in Redis's INFO. */
  enum State {
    NO_FAILOVER,
    WAITING_FOR_SYNC,
    FAILOVER_IN_PROGRESS
  }

  private final ServerContext server;
  private final Replication replication;
  private final Executor steps;
  private volatile State state = State.NO_FAILOVER;

  // Completes when the current attempt is over, which lets writes go on.
  @GuardedBy("this")
  private CompletableFuture<Boolean> over = CompletableFuture.completedFuture(true);

  /** {@code steps} is the one thread on which roles change. */
  Failover(ServerContext server, Replication replication, Executor steps) {
    this.server = server;
    this.replication = replication;
    this.steps = steps;
  }

  State state() {
    return state;
  }

  /** Whether the link to the new primary has yet to ask it to take over. */
  boolean isHandingOver() {
    return state == State.FAILOVER_IN_PROGRESS;
  }

  /**
   * Starts one, unless one is under way.
   *
   * @param target empty for whichever replica catches up first
   * @param timeoutMillis 0 waits for ever
   * @param force whether to go on to the target at the timeout, although it lacks some writes
   */
  synchronized boolean start(Optional<HostPort> target, long timeoutMillis, boolean force) {
    if (state != State.NO_FAILOVER) {
      return false;
    }
    state = State.WAITING_FOR_SYNC;
    var attempt = new CompletableFuture<Boolean>();
    over = attempt;
    server
        .pause()
        .holdWritesUntil(attempt)
        .thenRunAsync(
            () -> {
              replication.sendToReplicas("REPLCONF", "GETACK", "*");
              CompletableFuture<Boolean> waited =
                  replication.waiters.await(() -> attempt.isDone() || caughtUp(target).isPresent());
              if (timeoutMillis > 0) {
                waited.completeOnTimeout(false, timeoutMillis, TimeUnit.MILLISECONDS);
              }
              waited.whenCompleteAsync(
                  (result, failure) ->
                      handOver(attempt, caughtUp(target).or(() -> target.filter(any -> force))),
                  steps);
            },
            steps);
    return true;
  }

  synchronized void handedOver() {
    if (isHandingOver()) {
      LOG.info("The failover is complete");
      end();
    }
  }

  /** Stays or becomes the primary again. The result completes once it is. */
  synchronized CompletableFuture<?> abort(String reason) {
    LOG.warn("The failover is aborted: {}", reason);
    if (!isHandingOver()) {
      end();
      return over;
    }
    state = State.WAITING_FOR_SYNC;
    return changeRole("no one").thenRun(this::end);
  }

  private synchronized void handOver(
      CompletableFuture<Boolean> attempt, Optional<HostPort> target) {
    if (attempt.isDone()) {
      return;
    }
    if (target.isEmpty()) {
      abort("no replica has caught up in time");
      return;
    }
    state = State.FAILOVER_IN_PROGRESS;
    changeRole(target.get().host() + " " + target.get().port());
  }

  private CompletableFuture<?> changeRole(String primary) {
    server.config().changeInternally(ReplicationSettings.REPLICAOF, primary);
    return replication.changeRole();
  }

  private synchronized void end() {
    state = State.NO_FAILOVER;
    over.complete(true);
  }

  private Optional<HostPort> caughtUp(Optional<HostPort> target) {
    long offset = replication.backlog.position().offset();
    return replication.backlog.replicas().stream()
        .filter(
            replica ->
                replica.hasAcknowledged(offset)
                    && replica.port > 0
                    && replica.port <= Character.MAX_VALUE)
        .map(Replica::address)
        .filter(address -> target.map(address::equals).orElse(true))
        .findFirst();
  }
}
