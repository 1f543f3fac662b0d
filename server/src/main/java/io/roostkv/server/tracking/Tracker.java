package io.roostkv.server.tracking;

import static java.util.Objects.requireNonNullElse;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.roostkv.server.bytes.ByteString;
import io.roostkv.server.pubsub.Push;
import io.roostkv.server.pubsub.Subscriber;
import io.roostkv.server.resp.ReplyWriter;
import java.util.ArrayList;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * One connection's tracking, from CLIENT TRACKING ON to OFF.
 *
 * <p>An invalidation must not overtake the reply that it is about, or the client would cache that
 * reply for good. So any thread may queue one, but only the connection's own thread sends it on:
 * behind its replies, or if it is redirected, once those have been flushed.
 */
public final class Tracker {
  private record BrokenRedirect(long id) implements Push {
    @Override
    public long bytes() {
      return Invalidation.KEY_OVERHEAD_BYTES;
    }

    @Override
    public void writeTo(ReplyWriter reply, Subscriber recipient) {
      if (reply.isResp3()) {
        reply.push(2);
        reply.bulk("tracking-redir-broken");
        reply.integer(id);
      }
    }
  }

  final long clientId;
  private volatile TrackingOptions options;

  // Null once tracking has ended, so that the table's stale entries keep no connection alive.
  private volatile @Nullable Runnable wake;

  @GuardedBy("this")
  private Set<ByteString> changed = new LinkedHashSet<>();

  @GuardedBy("this")
  private boolean flushed;

  private volatile long waitingBytes;

  private boolean redirectBroken;

  // The commands for which CLIENT CACHING still holds.
  private int cachingCommands;

  /** {@code wake} asks the connection's thread to send what waits. */
  public Tracker(long clientId, TrackingOptions options, Runnable wake) {
    this.clientId = clientId;
    this.options = options;
    this.wake = wake;
  }

  public TrackingOptions options() {
    return options;
  }

  public void setOptions(TrackingOptions options) {
    this.options = options;
    redirectBroken = false;
  }

  public boolean isRedirectBroken() {
    return redirectBroken;
  }

  public long waitingBytes() {
    return waitingBytes;
  }

  /** Applies CLIENT CACHING to the rest of its transaction, or outside one to the next command. */
  public void setCaching(boolean inTransaction) {
    cachingCommands = inTransaction ? 1 : 2;
  }

  public boolean isCachingSet() {
    return cachingCommands > 0;
  }

  /** Ends a command or a whole transaction. */
  public void commandEnded() {
    cachingCommands = Math.max(0, cachingCommands - 1);
  }

  /** Whether the keys that the running command reads are to be remembered. */
  public boolean tracksReads() {
    return switch (options.mode()) {
      case DEFAULT -> true;
      case OPTIN -> isCachingSet();
      case OPTOUT -> !isCachingSet();
      case BCAST -> false;
    };
  }

  /**
   * Writes the invalidations that wait, unless they are redirected. If that leads nowhere, it says
   * so instead.
   */
  public void deliver(ReplyWriter reply, Subscriber own) {
    Subscriber target = options.redirect();
    if (waitingBytes > 0 && target == null) {
      take().forEach(invalidation -> invalidation.writeTo(reply, own));
    } else if (waitingBytes > 0 && target != null && target.isClosed()) {
      forward(own);
    }
  }

  /**
   * Passes on the invalidations that wait, if they are redirected. The connection's replies must
   * have been flushed.
   */
  public void forward(Subscriber own) {
    Subscriber target = options.redirect();
    if (waitingBytes > 0 && target != null) {
      take().forEach(target::post);
      redirectBroken = target.isClosed();
      if (redirectBroken) {
        own.post(new BrokenRedirect(options.redirectId()));
      }
    }
  }

  /**
   * Queues an invalidation of one key, or with null of all, and tells whether {@link #wake} must
   * follow.
   */
  synchronized boolean invalidate(@Nullable ByteString key) {
    long before = waitingBytes;
    if (wake == null || (key != null && !changed.add(key))) {
      return false;
    }
    flushed |= key == null;
    waitingBytes =
        before + Invalidation.KEY_OVERHEAD_BYTES + (key == null ? 0 : key.bytes().length);
    return before == 0;
  }

  void wake() {
    Runnable seen = wake;
    if (seen != null) {
      seen.run();
    }
  }

  void close() {
    wake = null;
    options = new TrackingOptions(options.mode(), Collections.emptyNavigableSet(), false, 0, null);
  }

  boolean isClosed() {
    return wake == null;
  }

  /** One message for each key, or for each prefix. */
  private synchronized List<Invalidation> take() {
    boolean redirected = options.redirect() != null;
    var groups = new LinkedHashMap<ByteString, List<ByteString>>();
    changed.forEach(
        key ->
            groups
                .computeIfAbsent(
                    requireNonNullElse(options.prefixOf(key), key), any -> new ArrayList<>())
                .add(key));
    var messages = new ArrayList<Invalidation>();
    groups.values().forEach(keys -> messages.add(new Invalidation(keys, redirected)));
    if (flushed) {
      messages.add(new Invalidation(null, redirected));
    }
    changed = new LinkedHashSet<>();
    flushed = false;
    waitingBytes = 0;
    return messages;
  }
}
