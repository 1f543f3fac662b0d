package io.roostkv.cluster.transfer;

import io.roostkv.client.Endpoint;
import io.roostkv.server.config.HostPort;
import io.roostkv.server.replication.ReplicationClient;
import java.io.IOException;
import java.net.Socket;
import javax.net.ssl.SSLContext;
import javax.net.ssl.SSLParameters;
import javax.net.ssl.SSLSocket;

/** Opens the connections over which the tool asks for PSYNC. */
public final class ReplicationLinks {
  private ReplicationLinks() {}

  /** See {@link ReplicationClient} for {@code beforeRead}. */
  public static ReplicationClient open(Endpoint primary, Runnable beforeRead) throws IOException {
    return new ReplicationClient(
        primary.tls().isPresent() ? secureSocket(primary.tls().get()) : new Socket(),
        new HostPort(primary.host(), primary.port()),
        primary.user().orElse(""),
        primary.password().orElse(""),
        beforeRead);
  }

  /** Like the tool's other connections, it checks that the certificate names the host. */
  private static Socket secureSocket(SSLContext tls) throws IOException {
    var socket = (SSLSocket) tls.getSocketFactory().createSocket();
    SSLParameters parameters = socket.getSSLParameters();
    parameters.setEndpointIdentificationAlgorithm("HTTPS");
    socket.setSSLParameters(parameters);
    return socket;
  }
}
