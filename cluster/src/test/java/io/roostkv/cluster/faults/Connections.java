package io.roostkv.cluster.faults;

import io.roostkv.testing.RespSocket;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.Socket;
import java.time.Duration;

/** Opens connections that give up on a frozen node. */
final class Connections {
  private Connections() {}

  /** Connects to a loopback port. The timeout applies to the connect and to each read. */
  static RespSocket open(int port, Duration timeout) {
    int millis = Math.toIntExact(timeout.toMillis());
    var socket = new Socket();
    try {
      Plug.attach(socket, port);
      // A socket that fails to connect closes itself.
      socket.connect(new InetSocketAddress(InetAddress.getLoopbackAddress(), port), millis);
      var connection = new RespSocket(socket);
      socket.setSoTimeout(millis);
      return connection;
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
