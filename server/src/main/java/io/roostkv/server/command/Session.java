package io.roostkv.server.command;

import java.net.InetSocketAddress;

/** What the server remembers of one connection. Only that connection's thread touches it. */
public final class Session {
  private final long id;
  private final InetSocketAddress remote;
  private int database;
  private int protocol = 2;
  private boolean closing;

  Session(long id, InetSocketAddress remote) {
    this.id = id;
    this.remote = remote;
  }

  public boolean isLocal() {
    return remote.getAddress().isLoopbackAddress();
  }

  public long id() {
    return id;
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

  void useProtocol(int protocol) {
    this.protocol = protocol;
  }

  /** Whether the connection is to be closed once its replies are sent. */
  public boolean isClosing() {
    return closing;
  }

  public void closeAfterReplies() {
    closing = true;
  }
}
