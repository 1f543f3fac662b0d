package io.roostkv.server.command;

import java.net.InetSocketAddress;
import java.time.Duration;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * What the server remembers of one connection. Only that connection's thread changes it. Others
 * read it only to describe it, and may see it a little out of date.
 */
public final class Session {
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

  Session(long id, Peer peer) {
    this.id = id;
    this.peer = peer;
    this.subscriber = new Subscriber(peer);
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
    return closing;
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
