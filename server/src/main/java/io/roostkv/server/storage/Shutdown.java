package io.roostkv.server.storage;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.roostkv.server.cluster.Departure;
import io.roostkv.server.journal.WriteGate;
import io.roostkv.server.platform.RateLimitedLogger;
import io.roostkv.server.state.Condition;
import io.roostkv.server.state.ServerState;
import io.roostkv.server.state.ServingThreads;
import java.io.IOException;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * What SHUTDOWN and SIGTERM do before the server closes: hand a cluster node's duties over, refuse
 * writes, wait for the running commands and scripts to end, give the replicas time to catch up, and
 * save.
 */
public final class Shutdown {
  private static final RateLimitedLogger LOG = RateLimitedLogger.of(Shutdown.class);

  /** SHUTDOWN's options. */
  public enum Option {
    SAVE,
    NOSAVE,
    /** Does not hand over, or wait for replicas. */
    NOW,
    /** Closes even if the data cannot be saved. */
    FORCE
  }

  /**
   * One attempt to shut down.
   *
   * @param drained completes with true once the replicas have had their time, or with false if the
   *     attempt is aborted
   */
  private record Attempt(CompletableFuture<?> atRest, CompletableFuture<Boolean> drained) {}

  private final ServerState state;
  private final WriteGate writeGate;
  private final ServingThreads threads;
  private final Persistence persistence;
  private final Supplier<CompletableFuture<?>> drainReplicas;
  private final Departure departure;
  private final Runnable close;
  private volatile @Nullable Attempt attempt;

  @GuardedBy("this")
  private boolean irrevocable;

  // The callers of start that have not failed. Writes stay refused while any may still close.
  @GuardedBy("this")
  private int callers;

  /**
   * Sets up the steps of a shutdown, without starting one.
   *
   * @param drainReplicas starts to wait for the replicas, for a bounded time. Its result is
   *     cancelled if the shutdown stops waiting
   * @param close starts to close the server, and returns at once
   */
  public Shutdown(
      ServerState state,
      WriteGate writeGate,
      ServingThreads threads,
      Persistence persistence,
      Supplier<CompletableFuture<?>> drainReplicas,
      Departure departure,
      Runnable close) {
    this.state = state;
    this.writeGate = writeGate;
    this.threads = threads;
    this.persistence = persistence;
    this.drainReplicas = drainReplicas;
    this.departure = departure;
    this.close = close;
  }

  public boolean isInProgress() {
    return attempt != null;
  }

  /** The first step of {@link #start}, during which clients are served as usual. */
  public CompletableFuture<?> depart(Set<Option> options) {
    return (options.contains(Option.NOW) ? Departure.NONE : departure).depart();
  }

  /**
   * Starts a shutdown, or joins the one in progress. The result tells whether the server is
   * closing. If not, the shutdown was aborted or could not save, and the server takes writes again.
   */
  public synchronized CompletableFuture<Boolean> start(Set<Option> options) {
    callers++;
    return depart(options)
        .thenCompose(departed -> begin(!options.contains(Option.NOW)))
        .thenCompose(
            drained -> drained ? saveAndClose(options) : CompletableFuture.completedFuture(false))
        .whenComplete(
            (closing, failure) -> {
              if (failure != null || !closing) {
                giveUp();
              }
            });
  }

  /**
   * Refuses writes and waits for the replicas, for a server that is already closing. This does not
   * save, and SHUTDOWN ABORT cannot stop it.
   */
  public synchronized CompletableFuture<Boolean> beginIrrevocably() {
    irrevocable = true;
    return begin(/* waitsForReplicas= */ true);
  }

  /** Ends a shutdown that has not begun to save, and tells whether there was one. */
  synchronized boolean abort() {
    Attempt current = attempt;
    return !irrevocable && current != null && current.drained.complete(false);
  }

  @SuppressWarnings("FutureReturnValueIgnored") // Each step ends in completing the attempt.
  private synchronized CompletableFuture<Boolean> begin(boolean waitsForReplicas) {
    Attempt current = attempt;
    if (current == null) {
      writeGate.set(
          WriteGate.Reason.SHUTTING_DOWN,
          "ERR The server is shutting down, and takes no more writes.");
      var drained = new CompletableFuture<Boolean>();
      attempt = current = new Attempt(threads.quiesce().thenRun(() -> drain(drained)), drained);
      current.atRest.exceptionally(
          failure -> {
            drained.completeExceptionally(failure);
            return null;
          });
    }
    CompletableFuture<Boolean> drained = current.drained;
    if (!waitsForReplicas) {
      current.atRest.thenRun(() -> drained.complete(true));
    }
    return drained;
  }

  @SuppressWarnings("FutureReturnValueIgnored") // Completing a future cannot fail.
  private void drain(CompletableFuture<Boolean> drained) {
    CompletableFuture<?> replicas = drainReplicas.get();
    replicas.whenComplete((caughtUp, cancelled) -> drained.complete(true));
    drained.thenRun(() -> replicas.cancel(false));
  }

  private CompletableFuture<Boolean> saveAndClose(Set<Option> options) {
    boolean keepsData =
        !options.contains(Option.NOSAVE)
            && !state.is(Condition.LOADING)
            && !state.is(Condition.INCONSISTENT);
    boolean saves = keepsData && (options.contains(Option.SAVE) || persistence.savesAtClose());
    try {
      if (saves) {
        persistence.useFolder();
      }
    } catch (IOException e) {
      LOG.warn("SHUTDOWN SAVE cannot save: {}", Persistence.causeOf(e));
    }
    CompletableFuture<Boolean> saved =
        keepsData && persistence.hasFolder()
            ? persistence.saveForShutdown(saves)
            : CompletableFuture.completedFuture(!saves);
    return saved.thenApply(
        succeeded -> {
          if (!succeeded && !options.contains(Option.FORCE)) {
            LOG.error(
                "Staying up, as the data could not be saved. SHUTDOWN NOSAVE stops without it");
            return false;
          }
          persistence.setSavesAtClose(saves && succeeded);
          close.run();
          return true;
        });
  }

  private synchronized void giveUp() {
    if (--callers == 0 && !irrevocable) {
      attempt = null;
      writeGate.set(WriteGate.Reason.SHUTTING_DOWN, null);
      departure.stay();
    }
  }
}
