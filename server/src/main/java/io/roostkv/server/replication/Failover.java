package io.roostkv.server.replication;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.roostkv.server.config.Config;
import io.roostkv.server.config.HostPort;
import io.roostkv.server.config.ReplicationSettings;
import io.roostkv.server.platform.BackgroundThreads;
import io.roostkv.server.session.ClientPause;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * FAILOVER: pauses writes until a replica has them all, and then changes places with it.
 * Thread-safe.
 */
@SuppressWarnings("FutureReturnValueIgnored") // Each step starts the next one, or aborts.
final class Failover {
  private static final long ACK_MILLIS = 1000;
  private static final Executor OWN_THREAD =
      task -> BackgroundThreads.daemon("roost-failover", task).start();
  private static final Logger LOG = LoggerFactory.getLogger(Failover.class);

  /** Named as in Redis's INFO. */
  enum State {
    NO_FAILOVER,
    WAITING_FOR_SYNC,
    FAILOVER_IN_PROGRESS
  }

  private final Config config;
  private final ClientPause pause;

  private final Replication replication;
  private final Executor steps;
  private final SuccessorCheck check;
  private volatile State state = State.NO_FAILOVER;

  // Completes when the current attempt is over, which lets writes go on.
  @GuardedBy("this")
  private CompletableFuture<Boolean> over = CompletableFuture.completedFuture(true);

  /** {@code steps} is the one thread on which roles change. */
  Failover(
      Config config,
      ClientPause pause,
      SuccessorCheck check,
      Replication replication,
      Executor steps) {
    this.config = config;
    this.pause = pause;

    this.replication = replication;
    this.steps = steps;
    this.check = check;
  }

  boolean isRunning() {
    return state != State.NO_FAILOVER;
  }

  State state() {
    return state;
  }

  /** Whether the link to the new primary has yet to ask it to take over. */
  boolean isHandingOver() {
    return state == State.FAILOVER_IN_PROGRESS;
  }

  /**
   * Gives the reason why each of some replicas cannot take over, for those that have one. This is
   * only an early check, which spares the operator a failover that is bound to be aborted. Writes
   * go on meanwhile, so the successor is checked again once they are paused.
   */
  CompletableFuture<Map<HostPort, String>> objectionsTo(List<Replica> candidates) {
    List<Replica> others = candidates.stream().filter(replica -> !replica.isRoost).toList();
    if (others.isEmpty()) {
      return CompletableFuture.completedFuture(Map.of());
    }
    long offset = replication.backlog.position().offset();
    replication.requestAcknowledgements();
    return replication
        .waiters
        .await(
            () -> others.stream().allMatch(replica -> replica.hasAcknowledged(offset)), ACK_MILLIS)
        .thenApplyAsync(
            any -> {
              Optional<String> ownTypes = check.ownTypes();
              var objections = new HashMap<HostPort, String>();
              for (Replica replica : others) {
                ownTypes
                    .or(() -> check.skippedWrites(replica))
                    .ifPresent(reason -> objections.put(replica.address(), reason));
              }
              return objections;
            },
            OWN_THREAD);
  }

  /**
   * Starts a failover. Returns false if one is under way, or if this server is a replica.
   *
   * @param successors the replicas that may take over, of which the first to catch up does
   * @param timeoutMillis 0 waits for ever
   * @param force whether to hand over to the only successor at the timeout, even if it lacks some
   *     writes
   */
  synchronized boolean start(List<HostPort> successors, long timeoutMillis, boolean force) {
    if (state != State.NO_FAILOVER || replication.isReplica()) {
      return false;
    }
    state = State.WAITING_FOR_SYNC;
    var attempt = new CompletableFuture<Boolean>();
    over = attempt;
    pause
        .holdWritesUntil(attempt)
        .thenRunAsync(
            () -> {
              replication.requestAcknowledgements();
              CompletableFuture<Boolean> waited =
                  replication.waiters.await(
                      () -> attempt.isDone() || caughtUp(successors).isPresent(), timeoutMillis);
              waited.whenCompleteAsync(
                  (result, failure) -> {
                    if (force) {
                      handOver(attempt, successors.get(0));
                    } else {
                      checkAndHandOver(attempt, caughtUp(successors));
                    }
                  },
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

  private synchronized void abort(CompletableFuture<Boolean> attempt, String reason) {
    if (!attempt.isDone()) {
      abort(reason);
    }
  }

  /** Ends the failover. The result completes once this server is the primary again. */
  synchronized CompletableFuture<?> abort(String reason) {
    LOG.warn("The failover is aborted: {}", reason);
    if (!isHandingOver()) {
      end();
      return over;
    }
    state = State.WAITING_FOR_SYNC;
    return changeRole("no one").thenRun(this::end);
  }

  private void checkAndHandOver(CompletableFuture<Boolean> attempt, Optional<Replica> successor) {
    if (successor.isEmpty()) {
      abort(attempt, "no replica has caught up in time");
    } else if (successor.get().isRoost) {
      handOver(attempt, successor.get().address());
    } else {
      CompletableFuture.supplyAsync(() -> check.skippedWrites(successor.get()), OWN_THREAD)
          .exceptionally(failure -> Optional.of(failure.toString()))
          .thenAcceptAsync(
              objection ->
                  objection.ifPresentOrElse(
                      reason -> abort(attempt, reason),
                      () -> handOver(attempt, successor.get().address())),
              steps);
    }
  }

  private synchronized void handOver(CompletableFuture<Boolean> attempt, HostPort successor) {
    if (!attempt.isDone()) {
      state = State.FAILOVER_IN_PROGRESS;
      changeRole(successor.host() + " " + successor.port());
    }
  }

  private CompletableFuture<?> changeRole(String primary) {
    config.changeInternally(ReplicationSettings.REPLICAOF, primary);
    return replication.changeRole();
  }

  private synchronized void end() {
    state = State.NO_FAILOVER;
    over.complete(true);
  }

  private Optional<Replica> caughtUp(List<HostPort> successors) {
    long offset = replication.backlog.position().offset();
    return replication.backlog.replicas().stream()
        .filter(
            replica ->
                replica.hasAcknowledged(offset)
                    && replica.port > 0
                    && replica.port <= Character.MAX_VALUE)
        .filter(replica -> successors.contains(replica.address()))
        .findFirst();
  }
}
