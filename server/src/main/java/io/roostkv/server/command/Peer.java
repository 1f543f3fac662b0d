package io.roostkv.server.command;

import io.roostkv.server.resp.RequestParser;
import java.net.InetSocketAddress;

/** A client's connection, as commands see it. Any thread may call it. */
public interface Peer {
  /** For commands that come from a log or a primary. */
  Peer NOWHERE =
      new Peer() {
        private final InetSocketAddress address = new InetSocketAddress(0);

        @Override
        public InetSocketAddress remoteAddress() {
          return address;
        }

        @Override
        public InetSocketAddress localAddress() {
          return address;
        }

        @Override
        public RequestParser parser() {
          return new RequestParser();
        }

        @Override
        public long queuedBytes() {
          return 0;
        }

        @Override
        public void wake() {}

        @Override
        public void drop() {}
      };

  InetSocketAddress remoteAddress();

  InetSocketAddress localAddress();

  /** Its input, only for reading its sizes. */
  RequestParser parser();

  /** Replies that have been written and that the client has not yet taken. */
  long queuedBytes();

  /** Asks the connection's own thread to go on with the session, and send what waits. */
  void wake();

  /** Closes the connection without sending what is queued. */
  void drop();
}
