package io.roostkv.server.command;

import io.roostkv.server.resp.RequestParser;
import java.net.InetSocketAddress;

/** A client's connection, as commands see it. Any thread may call it. */
public interface Peer {
  InetSocketAddress remoteAddress();

  InetSocketAddress localAddress();

  /** Its input, only for reading its sizes. */
  RequestParser parser();

  /** Replies that have been written and that the client has not yet taken. */
  long queuedBytes();

  /** Asks the connection's own thread to send the session's waiting messages. */
  void wake();

  /** Closes the connection without sending what is queued. */
  void drop();
}
