package io.roostkv.server.session;

import io.roostkv.server.acl.User;
import io.roostkv.server.acl.Users;
import io.roostkv.server.keyspace.KeyspaceSession;
import io.roostkv.server.pubsub.Subscriber;
import io.roostkv.server.resp.ReplyWriter;
import io.roostkv.server.tracking.Tracker;
import io.roostkv.server.tracking.TrackingOptions;
import io.roostkv.server.tracking.TrackingTable;
import org.jspecify.annotations.Nullable;

/**
 * What the server keeps for one connection. Only that connection's thread changes it, except to
 * {@link #isKilled kill} it. Other threads read it only to describe it or to apply limits, and may
 * see it slightly out of date.
 */
public final class Session {
  /** Who is at the other end. */
  public enum Role {
    CLIENT,
    REPLICA,
    PRIMARY
  }

  /** What CLIENT REPLY has asked for. */
  public enum ReplyMode {
    ON,
    OFF,
    /** Only the next command gets no reply. */
    SKIP
  }

  final LimitState limitState = new LimitState();

  private final long id;
  private final ClientChannel channel;
  private final ClientInfo info;
  private final Transaction transaction = new Transaction();
  private final WatchList watches = new WatchList();
  private final Suspension suspension;
  private final Subscriber subscriber;
  private Role role;
  private int database;
  private int protocol = 2;
  private volatile User user;
  private boolean authenticated;
  private boolean monitor;
  private boolean readsFromReplica;
  private boolean followsRedirects;
  private boolean touchesKeys = true;
  private volatile boolean evictable = true;
  private boolean closing;
  private long dependency;
  private ReplyMode replyMode = ReplyMode.ON;
  private @Nullable Tracker tracker;
  private volatile boolean killed;
  private volatile @Nullable OutboundStream outboundStream;

  Session(long id, ClientChannel channel, Role role, User user) {
    this(id, channel, role, user, new ClientInfo());
  }

  private Session(long id, ClientChannel channel, Role role, User user, ClientInfo info) {
    this.info = info;
    this.id = id;
    this.user = user;
    this.role = role;
    this.channel = channel;
    this.suspension = new Suspension(channel::wake);
    this.subscriber = new Subscriber(channel::wake);
  }

  public long id() {
    return id;
  }

  public ClientChannel channel() {
    return channel;
  }

  public ClientInfo info() {
    return info;
  }

  public Transaction transaction() {
    return transaction;
  }

  public WatchList watches() {
    return watches;
  }

  public Suspension suspension() {
    return suspension;
  }

  public Subscriber subscriber() {
    return subscriber;
  }

  public Role role() {
    return role;
  }

  public void becomeReplica() {
    role = Role.REPLICA;
  }

  public int database() {
    return database;
  }

  public void select(int database) {
    this.database = database;
  }

  /** The version of RESP: 2 or 3. */
  public int protocol() {
    return protocol;
  }

  public void setProtocol(int protocol) {
    this.protocol = protocol;
  }

  public boolean isAuthenticated() {
    return authenticated;
  }

  public User user() {
    return user;
  }

  public void logIn(User user) {
    this.user = user;
    authenticated = true;
  }

  /** Returns the session to the default user, as on a new connection. */
  public void logOut(Users users) {
    user = users.defaultUser();
    authenticated = users.isOpen();
  }

  /** Whether it has said READONLY. */
  public boolean readsFromReplica() {
    return readsFromReplica;
  }

  public void setReadsFromReplica(boolean allowed) {
    readsFromReplica = allowed;
  }

  /** Whether it has said CLIENT CAPA redirect. */
  public boolean followsRedirects() {
    return followsRedirects;
  }

  public void followRedirects() {
    followsRedirects = true;
  }

  /** Whether its commands count as uses of their keys, which CLIENT NO-TOUCH turns off. */
  public boolean touchesKeys() {
    return touchesKeys;
  }

  public void setTouchesKeys(boolean touchesKeys) {
    this.touchesKeys = touchesKeys;
  }

  public boolean isMonitor() {
    return monitor;
  }

  void setMonitor(boolean monitor) {
    this.monitor = monitor;
  }

  /** Whether {@code maxmemory-clients} may end it. */
  public boolean isEvictable() {
    return evictable;
  }

  public void setEvictable(boolean evictable) {
    this.evictable = evictable;
  }

  /**
   * The journal position of the latest write that this session's replies may show. The commit gate
   * holds them until it is safe.
   */
  public long dependency() {
    return dependency;
  }

  public void dependOn(long position) {
    dependency = Math.max(dependency, position);
  }

  /**
   * Whether it is subscribed in RESP2, where other commands' replies could be taken for messages.
   */
  public boolean isInSubscriberMode() {
    return protocol == 2 && subscriber.isSubscribed();
  }

  /** Writes the pub/sub messages and invalidations that have arrived. */
  public void deliverMessages(ReplyWriter reply) {
    if (tracker != null && !suspension.holdsInvalidations()) {
      tracker.deliver(reply, subscriber);
    }
    dependOn(subscriber.deliver(reply));
  }

  /** Null unless CLIENT TRACKING is on. */
  public @Nullable Tracker tracker() {
    return tracker;
  }

  public void startTracking(TrackingTable table, TrackingOptions options) {
    if (tracker == null) {
      tracker = new Tracker(id, options, subscriber);
      table.add(tracker);
    }
    tracker.setOptions(options);
  }

  public void stopTracking(TrackingTable table) {
    if (tracker != null) {
      table.remove(tracker);
      tracker = null;
    }
  }

  public ReplyMode replyMode() {
    return replyMode;
  }

  public void setReplyMode(ReplyMode replyMode) {
    this.replyMode = replyMode;
  }

  /**
   * Whether a command needs nothing but running: it is not queued or silenced, and no message can
   * follow its reply.
   */
  public boolean isPlain() {
    return !transaction.isOpen()
        && !subscriber.mayGetPushes()
        && tracker == null
        && !monitor
        && replyMode == ReplyMode.ON;
  }

  /**
   * Ends MULTI and forgets the watched keys. Unwatching takes each key's shard lock, so the caller
   * must hold none.
   */
  public void discardTransaction(KeyspaceSession keyspace) {
    transaction.close();
    watches.clear(keyspace);
  }

  public @Nullable OutboundStream outboundStream() {
    return outboundStream;
  }

  public void setOutboundStream(OutboundStream outboundStream) {
    this.outboundStream = outboundStream;
  }

  /** Whether the connection is to be closed once its replies are sent. */
  public boolean isClosing() {
    return closing || killed;
  }

  public void closeAfterReplies() {
    closing = true;
    subscriber.close();
  }

  /** Whether CLIENT KILL or a limit has ended it. It may then change nothing more. */
  public boolean isKilled() {
    return killed;
  }

  /** All the memory that the server holds for this connection. */
  public long bufferedBytes() {
    return unsentBytes()
        + channel.parser().bufferBytes()
        + transaction.bytes()
        + watches.bytes()
        + suspension.deferredBytes()
        + subscriber.subscriptionBytes();
  }

  /** The bytes of replies, messages and invalidations that the client has yet to get. */
  long unsentBytes() {
    OutboundStream stream = outboundStream;
    Tracker tracking = tracker;
    return (tracking == null ? 0 : tracking.waitingBytes())
        + subscriber.waitingBytes()
        + (stream == null ? channel.queuedBytes() : stream.unsentBytes(channel.queuedBytes()));
  }

  /**
   * A copy of the user, database and protocol of this session. Another thread uses it to finish a
   * blocked command, as only the connection's own thread may change the original.
   */
  public Session standIn() {
    var copy = new Session(id, channel, role, user, info);
    copy.readsFromReplica = readsFromReplica;
    copy.touchesKeys = touchesKeys;
    copy.database = database;
    copy.protocol = protocol;
    return copy;
  }

  void kill() {
    killed = true;
    subscriber.close();
  }
}
