package io.roostkv.server.tls;

import io.netty.handler.ssl.JdkSslContext;
import io.netty.handler.ssl.SslContextBuilder;
import io.roostkv.server.config.AccessSettings;
import io.roostkv.server.config.Config;
import java.io.IOException;
import java.net.Socket;
import java.util.Optional;
import javax.net.ssl.SSLSocket;
import javax.net.ssl.SSLSocketFactory;

/**
 * TLS for replication links and the cluster bus. The files are read for each link, so that a
 * renewed certificate is used.
 */
public final class LinkTls {
  private final Config config;

  /**
   * Reads the files once now, and before each change of the settings, so that a fault shows early.
   *
   * @throws IllegalArgumentException if they are wrong
   */
  public LinkTls(Config config) {
    this.config = config;
    outgoing(config);
    Tls.checkChanges(config, LinkTls::outgoing);
  }

  /**
   * Secures a link that this server has opened. As in Redis, the peer's certificate is checked
   * against the authority, but its host name is not verified.
   */
  public SSLSocket connect(Socket plain, String host, int port) throws IOException {
    try {
      return restrict(outgoing(config).createSocket(plain, host, port, true));
    } catch (IllegalArgumentException e) {
      throw new IOException(e.getMessage(), e);
    }
  }

  /** Secures a link that another server has opened. */
  public SSLSocket accept(Socket plain) throws IOException {
    try {
      return restrict(
          sockets(config, Optional.of(Tls.serverIdentity(config))).createSocket(plain, null, true));
    } catch (IllegalArgumentException e) {
      throw new IOException(e.getMessage(), e);
    }
  }

  private SSLSocket restrict(Socket secured) {
    var socket = (SSLSocket) secured;
    socket.setSSLParameters(TlsPolicy.of(config).applyTo(socket.getSSLParameters()));
    return socket;
  }

  private static SSLSocketFactory outgoing(Config config) {
    return sockets(
        config,
        Tls.clientIdentity(config)
            .or(
                () ->
                    config
                        .get(AccessSettings.TLS_CERT_FILE)
                        .map(any -> Tls.serverIdentity(config))));
  }

  private static SSLSocketFactory sockets(Config config, Optional<Identity> identity) {
    SslContextBuilder builder =
        SslContextBuilder.forClient()
            .trustManager(Tls.file(config, AccessSettings.TLS_CA_CERT_FILE));
    identity.ifPresent(own -> builder.keyManager(own.key(), own.chain()));
    return ((JdkSslContext) Tls.build(builder, TlsPolicy.of(config))).context().getSocketFactory();
  }
}
