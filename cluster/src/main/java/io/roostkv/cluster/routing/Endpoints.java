package io.roostkv.cluster.routing;

import io.roostkv.cluster.topology.Address;
import io.roostkv.server.config.AccessSettings;
import io.roostkv.server.config.ClusterSettings;
import io.roostkv.server.config.Config;
import io.roostkv.server.session.ClientChannel;

/** Chooses which of a node's names and ports a client is told. */
public final class Endpoints {
  private final int tlsPort;
  private final boolean prefersHostname;

  public Endpoints(Config config) {
    tlsPort = config.get(AccessSettings.TLS_PORT);
    prefersHostname = config.get(ClusterSettings.PREFERRED_ENDPOINT_TYPE).equals("hostname");
  }

  public String host(Address address) {
    return prefersHostname && !address.hostname().isEmpty() ? address.hostname() : address.host();
  }

  /** A client that has come with TLS is sent on to a TLS port. */
  public int port(Address address, ClientChannel client) {
    return address.clientPort(client.localAddress().getPort() == tlsPort);
  }
}
