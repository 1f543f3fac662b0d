package io.roostkv.cluster.faults;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.Socket;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import javax.net.SocketFactory;

/** Makes sockets whose traffic is black-holed while their remote port is cut. */
final class PartitionedSocketFactory extends SocketFactory {
  private volatile Set<Integer> cutPorts = Set.of();

  @GuardedBy("this")
  private final List<PartitionedSocket> made = new ArrayList<>();

  @GuardedBy("this")
  private boolean closed;

  /** Cuts these ports, and heals all others. */
  void cut(Set<Integer> ports) {
    cutPorts = ports;
  }

  /** Resets every socket, and those that are made later. */
  synchronized void close() {
    closed = true;
    made.forEach(PartitionedSocket::reset);
    made.clear();
  }

  @Override
  public synchronized Socket createSocket() {
    var socket = new PartitionedSocket(port -> cutPorts.contains(port) || Plug.isDark(port));
    made.removeIf(PartitionedSocket::hasEnded);
    made.add(socket);
    if (closed) {
      close();
    }
    return socket;
  }

  @Override
  public Socket createSocket(String host, int port) throws IOException {
    return createSocket(host, port, null, 0);
  }

  @Override
  public Socket createSocket(InetAddress host, int port) throws IOException {
    return createSocket(host, port, null, 0);
  }

  @Override
  public Socket createSocket(String host, int port, InetAddress localHost, int localPort)
      throws IOException {
    return createSocket(new InetSocketAddress(host, port).getAddress(), port, localHost, localPort);
  }

  @Override
  public Socket createSocket(InetAddress host, int port, InetAddress localHost, int localPort)
      throws IOException {
    Socket socket = createSocket();
    socket.bind(new InetSocketAddress(localHost, localPort));
    socket.connect(new InetSocketAddress(host, port));
    return socket;
  }
}
