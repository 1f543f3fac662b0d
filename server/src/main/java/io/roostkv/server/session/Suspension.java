package io.roostkv.server.session;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import io.roostkv.server.resp.ReplyWriter;
import io.roostkv.server.resp.Request;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * A connection's wait for a command that answers later, such as SAVE or WAIT. No thread is blocked
 * meanwhile. Requests that arrive meanwhile are kept here, and run in order afterwards.
 */
public final class Suspension {
  private static final int DEFERRED_OVERHEAD_BYTES = 64;

  private static final CompletableFuture<Consumer<ReplyWriter>> NO_REPLY =
      CompletableFuture.completedFuture(nothing -> {});

  private final Runnable wake;
  private final Deque<Request> deferred = new ArrayDeque<>();
  private volatile @Nullable CompletableFuture<Consumer<ReplyWriter>> pendingReply;
  private CompletableFuture<?> awaited = CompletableFuture.completedFuture(null);
  private long deferredBytes;
  private boolean withholdsReplies;
  private boolean isThrottled;
  private boolean holdsInvalidations;
  private boolean silent;
  private boolean hasTimeout;

  /** {@code wake} asks the connection's thread to call {@link #resume}. */
  Suspension(Runnable wake) {
    this.wake = wake;
  }

  public boolean isActive() {
    return pendingReply != null;
  }

  /** Whether it is suspended, and its reply is not known yet. */
  public boolean isWaiting() {
    CompletableFuture<?> pending = pendingReply;
    return pending != null && !pending.isDone();
  }

  /**
   * Suspends the connection until {@code writer} is known, which then writes the command's reply.
   */
  public void replyLater(CompletableFuture<Consumer<ReplyWriter>> writer) {
    pendingReply = writer;
    CompletableFuture<?> unused = writer.whenComplete((known, failure) -> wake.run());
  }

  /**
   * Suspends the connection until {@code work} is done, and holds back even the replies that have
   * been written. This is for a command that has to answer at once because it runs inside EXEC.
   */
  public void withholdRepliesUntil(CompletableFuture<?> work) {
    withholdsReplies = true;
    CompletableFuture<?> earlier = requireNonNullElse(pendingReply, work);
    replyLater(CompletableFuture.allOf(earlier, work).handle((done, failure) -> nothing -> {}));
  }

  /**
   * Keeps invalidations behind the pending reply, which may show keys as they were before. If one
   * came first, the client would cache that reply for good.
   */
  public void holdInvalidations() {
    holdsInvalidations = true;
  }

  boolean holdsInvalidations() {
    return holdsInvalidations;
  }

  /** Drops the pending reply when it comes, for CLIENT REPLY. */
  public void silence() {
    silent = true;
  }

  /** Suspends the connection just until its thread has finished with the network. */
  public void yieldToLoop() {
    pendingReply = NO_REPLY;
    wake.run();
  }

  /**
   * Suspends the connection until {@code room} completes, unless it is suspended already. The
   * replies so far are sent, and no more is read, so that a long pipeline waits in the client.
   */
  public void throttleUntil(CompletableFuture<?> room) {
    if (!isActive()) {
      isThrottled = true;
      replyLater(room.thenCompose(done -> NO_REPLY));
    }
  }

  public boolean isThrottled() {
    return isThrottled;
  }

  public boolean withholdsReplies() {
    return withholdsReplies;
  }

  /**
   * Says that the reply waits for {@code event}, which may never happen. The event is cancelled if
   * the client hangs up.
   */
  public void blockOn(CompletableFuture<?> event) {
    blockOn(event, /* hasTimeout= */ false);
  }

  /** Like {@link #blockOn(CompletableFuture)}, for a wait that may end at a timeout. */
  public void blockOn(CompletableFuture<?> event, boolean hasTimeout) {
    awaited = event;
    this.hasTimeout = hasTimeout;
  }

  public boolean isBlockedWithTimeout() {
    return hasTimeout && isBlocked();
  }

  public boolean isBlocked() {
    return !awaited.isDone();
  }

  public void cancelWait() {
    awaited.cancel(false);
  }

  /** Whether it is suspended, and its reply is known. */
  public boolean hasReply() {
    CompletableFuture<?> pending = pendingReply;
    return pending != null && pending.isDone();
  }

  /** Writes the reply, which must be known, and ends the suspension. */
  public void resume(ReplyWriter reply) {
    CompletableFuture<Consumer<ReplyWriter>> pending = requireNonNull(pendingReply);
    pendingReply = null;
    withholdsReplies = false;
    isThrottled = false;
    holdsInvalidations = false;
    reply.setSilent(silent);
    silent = false;
    pending
        .exceptionally(failure -> writer -> writer.error("ERR " + failure.getMessage()))
        .join()
        .accept(reply);
    reply.setSilent(false);
  }

  /**
   * Keeps a copy of a request for later, unless all those kept would then exceed {@code maxBytes}.
   */
  public boolean defer(Request request, long maxBytes) {
    long bytes = deferredBytes + DEFERRED_OVERHEAD_BYTES + request.bytesToCopy();
    if (bytes > maxBytes) {
      return false;
    }
    deferred.add(request.copy());
    deferredBytes = bytes;
    return true;
  }

  /**
   * Suspends the connection until {@code retry} completes, and then runs this request before any
   * other.
   */
  public void postpone(Request request, CompletableFuture<?> retry) {
    deferred.addFirst(request.copy());
    deferredBytes += DEFERRED_OVERHEAD_BYTES + request.bytesToCopy();
    CompletableFuture<Consumer<ReplyWriter>> resumed = retry.thenCompose(done -> NO_REPLY);
    // A client that hangs up meanwhile is closed, so that its request never runs.
    blockOn(resumed.copy());
    replyLater(resumed);
  }

  /** The oldest deferred request, or null if there is none or the connection is suspended again. */
  public @Nullable Request pollDeferred() {
    Request next = isActive() ? null : deferred.poll();
    deferredBytes -= next == null ? 0 : DEFERRED_OVERHEAD_BYTES + next.bytesToCopy();
    return next;
  }

  long deferredBytes() {
    return deferredBytes;
  }
}
