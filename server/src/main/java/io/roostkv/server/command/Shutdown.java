package io.roostkv.server.command;

import static java.util.Objects.requireNonNull;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.roostkv.server.config.ReplicationSettings;
import io.roostkv.server.journal.WriteGate;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicReference;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** The first phase of stopping a server: writes end, and replicas get time to catch up. */
public final class Shutdown {

  private final ServerContext server;
  private final Runnable close;
  private volatile @Nullable CompletableFuture<Boolean> attempt;

  @GuardedBy("this")
  private boolean irrevocable;

  /** {@code close} starts to close the server, and returns at once. */
  Shutdown(ServerContext server, Runnable close) {
    this.server = server;
    this.close = close;
  }

  public boolean isInProgress() {
    return attempt != null;
  }

  /**
   * Refuses writes from now on, and drains the server's subsystems for up to {@code
   * shutdown-timeout}. The caller must hold no shard lock, because this takes them all. The result
   * is false if the shutdown was aborted meanwhile.
   */
  public CompletableFuture<Boolean> begin(boolean waits) {
    var begun = new AtomicReference<CompletableFuture<Boolean>>();
    server.keyspace().withAllLocks(() -> begun.set(joinOrStart()));
    CompletableFuture<Boolean> drained = requireNonNull(begun.get());
    if (!waits) {
      drained.complete(true);
    }
    return drained;
  }

  /** Like {@link #begin}, for a shutdown that nobody can abort. */
  public CompletableFuture<Boolean> beginIrrevocably() {
    synchronized (this) {
      irrevocable = true;
    }
    return begin(true);
  }

  /** Ends a shutdown that is still draining, and tells whether there was one. */
  public synchronized boolean abort() {
    CompletableFuture<Boolean> current = attempt;
    if (irrevocable || current == null || !current.complete(false)) {
      return false;
    }
    resume();
    return true;
  }

  /** Accepts writes again, after a shutdown that could not save. */
  public synchronized void resume() {
    if (!irrevocable) {
      attempt = null;
      server.writeGate().set(WriteGate.Reason.SHUTTING_DOWN, null);
    }
  }

  /** Starts to close the server. */
  public void finish() {
    close.run();
  }

  private synchronized CompletableFuture<Boolean> joinOrStart() {
    CompletableFuture<Boolean> current = attempt;
    if (current == null) {
      server
          .writeGate()
          .set(
              WriteGate.Reason.SHUTTING_DOWN,
              "ERR The server is shutting down, and takes no more writes.");
      attempt = current = drain();
    }
    return current;
  }

  private CompletableFuture<Boolean> drain() {
    CompletableFuture<?>[] subsystems =
        server.subsystems().stream().map(Subsystem::drain).toArray(CompletableFuture<?>[]::new);
    Duration timeout =
        Duration.ofSeconds(server.config().get(ReplicationSettings.SHUTDOWN_TIMEOUT));
    CompletableFuture<Boolean> drained =
        CompletableFuture.allOf(subsystems)
            .thenApply(all -> true)
            .completeOnTimeout(
                true, server.environment().ticker().sleepNanos(timeout), TimeUnit.NANOSECONDS);
    CompletableFuture<?> unused =
        drained.thenRun(() -> Stream.of(subsystems).forEach(subsystem -> subsystem.cancel(false)));
    return drained;
  }
}
