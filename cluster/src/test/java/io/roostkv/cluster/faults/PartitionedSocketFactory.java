package io.roostkv.cluster.faults;

import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.Socket;
import java.util.Set;
import javax.net.SocketFactory;

/** Makes sockets whose traffic is black-holed while their remote port is cut. */
final class PartitionedSocketFactory extends SocketFactory {
  private volatile Set<Integer> cutPorts = Set.of();

  /** Cuts these ports, and heals all others. */
  void cut(Set<Integer> ports) {
    cutPorts = ports;
  }

  @Override
  public Socket createSocket() {
    return new PartitionedSocket(port -> cutPorts.contains(port));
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
