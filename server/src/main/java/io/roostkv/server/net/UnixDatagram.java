package io.roostkv.server.net;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.netty.channel.epoll.Epoll;
import io.netty.channel.unix.Socket;
import java.io.IOException;
import java.nio.ByteBuffer;

/** Sends one datagram to a Unix socket, which the JDK cannot do. */
public final class UnixDatagram {
  private UnixDatagram() {}

  public static void send(String path, String message) throws IOException {
    if (!Epoll.isAvailable()) {
      throw new IOException("it needs Netty's epoll library", Epoll.unavailabilityCause());
    }
    ByteBuffer bytes = ByteBuffer.allocateDirect(4 * message.length()).put(message.getBytes(UTF_8));
    Socket socket = Socket.newSocketDomainDgram();
    try {
      socket.sendToDomainSocket(bytes, 0, bytes.position(), path.getBytes(UTF_8));
    } finally {
      socket.close();
    }
  }
}
