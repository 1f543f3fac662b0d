package io.roostkv.cluster.topology;

/**
 * Where a node is, as it announces that.
 *
 * @param hostname a further name for clients, or empty
 * @param port 0 if the node has only TLS
 * @param tlsPort 0 if it has no TLS
 */
public record Address(String host, String hostname, int port, int tlsPort, int busPort) {
  public boolean hasTls() {
    return tlsPort != 0;
  }

  /** The port for a client that does or does not use TLS, or else the one that there is. */
  public int clientPort(boolean tls) {
    return (tls && hasTls()) || port == 0 ? tlsPort : port;
  }

  boolean isLoopback() {
    return host.matches("127\\.[\\d.]+|localhost|::1|0:0:0:0:0:0:0:1");
  }

  @Override
  public String toString() {
    return host + ":" + clientPort(true);
  }
}
