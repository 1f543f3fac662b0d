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
 * reply for good. So any thread may queue one, but only the connection's own thread sends it,
 * behind its replies.
 *
 * <p>With REDIRECT, the invalidation goes to another connection, and must arrive before that
 * connection's later replies. So the writing thread posts it there before it unlocks the key.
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
  private volatile @Nullable Subscriber own;

  @GuardedBy("this")
  private Set<ByteString> changed = new LinkedHashSet<>();

  @GuardedBy("this")
  private boolean flushed;

  private volatile long waitingBytes;

  private volatile boolean redirectBroken;

  // The commands for which CLIENT CACHING still holds.
  private int cachingCommands;

  /** {@code own} is the mailbox of the connection that tracks. */
  public Tracker(long clientId, TrackingOptions options, Subscriber own) {
    this.clientId = clientId;
    this.options = options;
    this.own = own;
  }

  public TrackingOptions options() {
    return options;
  }

  public synchronized void setOptions(TrackingOptions options) {
    this.options = options;
    redirectBroken = false;
    Subscriber target = options.redirect();
    if (target != null) {
      target.expectPushes();
    }
    send(0);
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

  /** Writes the invalidations that wait, unless they are redirected. */
  public void deliver(ReplyWriter reply, Subscriber recipient) {
    if (waitingBytes > 0 && options.redirect() == null) {
      take(0).forEach(invalidation -> invalidation.writeTo(reply, recipient));
    }
  }

  /**
   * Queues an invalidation of one key, or with null of all, and tells whether {@link #send} must
   * follow.
   */
  synchronized boolean invalidate(@Nullable ByteString key) {
    long before = waitingBytes;
    if (own == null) {
      return false;
    } else if (key == null || changed.add(key)) {
      flushed |= key == null;
      waitingBytes =
          before + Invalidation.KEY_OVERHEAD_BYTES + (key == null ? 0 : key.bytes().length);
    }
    // Usually the first writer sends the whole queue. With REDIRECT every writer must, because the
    // first may be slow, and this one's reply would then overtake its invalidation.
    return before == 0 || options.redirect() != null;
  }

  /**
   * Sends the queued invalidations, by waking the tracking connection or by posting them to the one
   * that it redirects to.
   *
   * @param dependency the journal position of the write that has caused them
   */
  synchronized void send(long dependency) {
    Subscriber tracking = own;
    Subscriber target = options.redirect();
    if (tracking == null || waitingBytes == 0) {
      return;
    } else if (target == null) {
      tracking.wake();
      return;
    }
    take(dependency).forEach(target::post);
    redirectBroken = target.isClosed();
    if (redirectBroken) {
      tracking.post(new BrokenRedirect(options.redirectId()));
    }
  }

  synchronized void close() {
    send(0);
    own = null;
    options = new TrackingOptions(options.mode(), Collections.emptyNavigableSet(), false, 0, null);
  }

  boolean isClosed() {
    return own == null;
  }

  /** One message for each key, or for each prefix. */
  private synchronized List<Invalidation> take(long dependency) {
    boolean redirected = options.redirect() != null;
    var groups = new LinkedHashMap<ByteString, List<ByteString>>();
    for (ByteString key : changed) {
      ByteString group = requireNonNullElse(options.prefixOf(key), key);
      groups.computeIfAbsent(group, any -> new ArrayList<>()).add(key);
    }
    var messages = new ArrayList<Invalidation>();
    groups.values().forEach(keys -> messages.add(new Invalidation(keys, redirected, dependency)));
    if (flushed) {
      messages.add(new Invalidation(null, redirected, dependency));
    }
    changed = new LinkedHashSet<>();
    flushed = false;
    waitingBytes = 0;
    return messages;
  }
}
