package io.roostkv.server.net;

import io.netty.handler.ssl.ClientAuth;
import io.netty.handler.ssl.JdkSslContext;
import io.netty.handler.ssl.SslContext;
import io.netty.handler.ssl.SslContextBuilder;
import io.netty.handler.ssl.SslProvider;
import io.roostkv.server.config.Config;
import io.roostkv.server.config.Setting;
import io.roostkv.server.config.Settings;
import java.io.File;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Optional;
import javax.net.ssl.SSLContext;
import javax.net.ssl.SSLException;

/**
 * TLS from the PEM files that the settings name. A fault in them is an {@link
 * IllegalArgumentException}.
 */
public final class Tls {
  private Tls() {}

  static SslContext forServer(Config config) {
    KeyPairCheck.check(
        file(config, Settings.TLS_CERT_FILE).toPath(),
        file(config, Settings.TLS_KEY_FILE).toPath());
    String clients = config.get(Settings.TLS_AUTH_CLIENTS);
    SslContextBuilder builder =
        SslContextBuilder.forServer(
            file(config, Settings.TLS_CERT_FILE), file(config, Settings.TLS_KEY_FILE));
    if (!clients.equals("no")) {
      builder
          .trustManager(file(config, Settings.TLS_CA_CERT_FILE))
          .clientAuth(clients.equals("yes") ? ClientAuth.REQUIRE : ClientAuth.OPTIONAL);
    }
    return build(builder);
  }

  /**
   * The context for a replica's link. The replica presents its server certificate as its client
   * certificate.
   */
  public static SSLContext forReplica(Config config) {
    SslContextBuilder builder =
        SslContextBuilder.forClient().trustManager(file(config, Settings.TLS_CA_CERT_FILE));
    if (config.get(Settings.TLS_CERT_FILE).isPresent()) {
      builder.keyManager(file(config, Settings.TLS_CERT_FILE), file(config, Settings.TLS_KEY_FILE));
    }
    return ((JdkSslContext) build(builder)).context();
  }

  private static SslContext build(SslContextBuilder builder) {
    try {
      return builder.sslProvider(SslProvider.JDK).protocols("TLSv1.3", "TLSv1.2").build();
    } catch (SSLException e) {
      throw new IllegalArgumentException("cannot set up TLS: " + e.getMessage(), e);
    }
  }

  private static File file(Config config, Setting<Optional<Path>> setting) {
    return config
        .get(setting)
        .filter(Files::isReadable)
        .map(Path::toFile)
        .orElseThrow(
            () ->
                new IllegalArgumentException(
                    "TLS needs "
                        + setting.name()
                        + " to be a file that can be read"
                        + (setting.equals(Settings.TLS_CA_CERT_FILE)
                            ? ", unless tls-auth-clients and tls-replication are no"
                            : "")));
  }
}
