package io.roostkv.server.command;

import io.roostkv.server.resp.ReplyWriter;
import io.roostkv.server.resp.Request;
import java.net.InetSocketAddress;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * What the server remembers of one connection. Only that connection's thread changes it. Others
 * read it only to describe it, and may see it a little out of date.
 */
public final class Session {
  /** Who is at the other end. */
  public enum Role {
    CLIENT,
    REPLICA,
    PRIMARY
  }

  private final long id;
  private final Peer peer;
  private final long startNanos = System.nanoTime();
  private final Transaction transaction = new Transaction();
  private final Subscriber subscriber;
  private int database;
  private int protocol = 2;
  private boolean closing;
  private String name = "";
  private String libraryName = "";
  private String libraryVersion = "";

  @Nullable Command lastCommand;
  long lastNanos = startNanos;

  // What a command that answers later will write, and the requests that have come since.
  volatile @Nullable CompletableFuture<Consumer<ReplyWriter>> laterReply;
  final Deque<Request> deferred = new ArrayDeque<>();
  long deferredBytes;
  private CompletableFuture<?> awaited = CompletableFuture.completedFuture(null);

  // For Clients, which applies the limits.
  final AtomicLong countedBytes = new AtomicLong();
  volatile boolean dropped;
  long reads;
  long sweptReads;
  long sweptQueuedBytes;
  long activeMillis;
  long underSoftLimitMillis;

  private Role role;
  private boolean authenticated;
  private long dependency;
  boolean withholdsReplies;
  private volatile @Nullable Outlet outlet;

  Session(long id, Peer peer, Role role) {
    this.id = id;
    this.role = role;
    this.peer = peer;
    this.subscriber = new Subscriber(this);
  }

  public long id() {
    return id;
  }

  public Peer peer() {
    return peer;
  }

  public Transaction transaction() {
    return transaction;
  }

  public Subscriber subscriber() {
    return subscriber;
  }

  public Role role() {
    return role;
  }

  void becomeReplica() {
    role = Role.REPLICA;
  }

  public boolean isAuthenticated() {
    return authenticated;
  }

  public void setAuthenticated(boolean authenticated) {
    this.authenticated = authenticated;
  }

  /** The journal position of the latest write that its replies may show. See {@link CommitGate}. */
  public long dependency() {
    return dependency;
  }

  public void dependOn(long position) {
    dependency = Math.max(dependency, position);
  }

  /** Whether even the replies that have been written must wait for its later reply. */
  public boolean withholdsReplies() {
    return withholdsReplies;
  }

  /** Whether it waits for a command that answers later. */
  public boolean isSuspended() {
    return laterReply != null;
  }

  /** Marks its later reply as a mere wait for {@code event}, which is cancelled if it hangs up. */
  public void blockOn(CompletableFuture<?> event) {
    awaited = event;
  }

  /** Whether it is suspended for something that may never happen. */
  public boolean isBlocked() {
    return !awaited.isDone();
  }

  void stopWaiting() {
    awaited.cancel(false);
  }

  public @Nullable Outlet outlet() {
    return outlet;
  }

  public void setOutlet(Outlet outlet) {
    this.outlet = outlet;
  }

  /** Everything that waits to be sent to it. */
  long unsentBytes() {
    Outlet seen = outlet;
    return subscriber.waitingBytes()
        + (seen == null ? peer.queuedBytes() : seen.unsentBytes(peer.queuedBytes()));
  }

  /** All that the server holds for it. */
  public long bufferedBytes() {
    return unsentBytes()
        + peer.parser().bufferBytes()
        + transaction.bytes()
        + deferredBytes
        + subscriber.subscriptionBytes();
  }

  /** Counts the times that input has arrived. */
  public long reads() {
    return reads;
  }

  public boolean isLocal() {
    return peer.remoteAddress().getAddress().isLoopbackAddress();
  }

  public int database() {
    return database;
  }

  public void select(int database) {
    this.database = database;
  }

  /** 2 or 3. */
  public int protocol() {
    return protocol;
  }

  /** Whether it is subscribed in RESP2, where replies could be taken for messages. */
  public boolean isConfinedToPubSub() {
    return protocol == 2 && subscriber.isSubscribed();
  }

  /** Whether the connection is to be closed once its replies are sent. */
  public boolean isClosing() {
    return closing || dropped;
  }

  public void closeAfterReplies() {
    closing = true;
  }

  public String name() {
    return name;
  }

  public void setName(String name) {
    this.name = name;
  }

  public String libraryName() {
    return libraryName;
  }

  public void setLibraryName(String name) {
    libraryName = name;
  }

  public String libraryVersion() {
    return libraryVersion;
  }

  public void setLibraryVersion(String version) {
    libraryVersion = version;
  }

  public Duration age() {
    return Duration.ofNanos(System.nanoTime() - startNanos);
  }

  public Duration idleTime() {
    return Duration.ofNanos(System.nanoTime() - lastNanos);
  }

  public Optional<Command> lastCommand() {
    return Optional.ofNullable(lastCommand);
  }

  /** As Redis shows an address. */
  public static String text(InetSocketAddress address) {
    String host = address.getAddress().getHostAddress();
    return (host.contains(":") ? "[" + host + "]" : host) + ":" + address.getPort();
  }

  void useProtocol(int protocol) {
    this.protocol = protocol;
  }
}
