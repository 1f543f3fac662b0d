package io.roostkv.server.net;

import io.netty.handler.ssl.ClientAuth;
import io.netty.handler.ssl.JdkSslContext;
import io.netty.handler.ssl.SslContext;
import io.netty.handler.ssl.SslContextBuilder;
import io.netty.handler.ssl.SslProvider;
import io.roostkv.server.config.AccessSettings;
import io.roostkv.server.config.Config;
import io.roostkv.server.config.InvalidSettingException;
import io.roostkv.server.config.Setting;
import io.roostkv.server.config.Settings;
import java.io.File;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Supplier;
import java.util.stream.Stream;
import javax.net.ssl.SSLContext;
import javax.net.ssl.SSLException;

/**
 * TLS from the PEM files that the settings name. A fault in them is an {@link
 * IllegalArgumentException}.
 */
public final class Tls {
  private Tls() {}

  /**
   * The context for new connections. The files are read again whenever CONFIG SET names a setting
   * of TLS, and that fails if they are wrong.
   */
  static Supplier<SslContext> following(Config config) {
    var current = new AtomicReference<>(forServer(config));
    var proposed = new AtomicReference<>(current.get());
    config.checkChanges(
        next -> {
          Optional<Setting<?>> changing =
              Settings.all().stream()
                  .filter(
                      setting -> setting.name().startsWith("tls-") && config.isChanging(setting))
                  .findFirst();
          try {
            proposed.set(changing.isPresent() ? forServer(next) : current.get());
          } catch (IllegalArgumentException e) {
            throw new InvalidSettingException(
                changing.orElseThrow().name(),
                next.text(changing.orElseThrow()),
                String.valueOf(e.getMessage()));
          }
        });
    config.follow(() -> current.set(proposed.get()));
    return current::get;
  }

  private static SslContext forServer(Config config) {
    String clients = config.get(AccessSettings.TLS_AUTH_CLIENTS);
    Identity identity = identity(config);
    SslContextBuilder builder = SslContextBuilder.forServer(identity.key(), identity.chain());
    if (!clients.equals("no")) {
      builder
          .trustManager(file(config, AccessSettings.TLS_CA_CERT_FILE))
          .clientAuth(clients.equals("yes") ? ClientAuth.REQUIRE : ClientAuth.OPTIONAL);
    }
    return build(builder, config);
  }

  /**
   * Gives the context for a link to or from another server, in which this one presents its server
   * certificate. The files are read for each link, so that a renewed certificate is used, and once
   * now, so that a fault shows at once.
   */
  public static Supplier<SSLContext> forLinks(Config config) {
    forLink(config);
    return () -> forLink(config);
  }

  private static SSLContext forLink(Config config) {
    SslContextBuilder builder =
        SslContextBuilder.forClient().trustManager(file(config, AccessSettings.TLS_CA_CERT_FILE));
    if (config.get(AccessSettings.TLS_CERT_FILE).isPresent()) {
      Identity identity = identity(config);
      builder.keyManager(identity.key(), identity.chain());
    }
    return ((JdkSslContext) build(builder, config)).context();
  }

  private static Identity identity(Config config) {
    return Identity.read(
        file(config, AccessSettings.TLS_CERT_FILE).toPath(),
        file(config, AccessSettings.TLS_KEY_FILE).toPath());
  }

  private static SslContext build(SslContextBuilder builder, Config config) {
    String wanted = config.get(AccessSettings.TLS_PROTOCOLS).toLowerCase(Locale.ROOT);
    List<String> protocols =
        Stream.of("TLSv1.3", "TLSv1.2")
            .filter(
                version -> wanted.isEmpty() || wanted.contains(version.toLowerCase(Locale.ROOT)))
            .toList();
    try {
      return builder.sslProvider(SslProvider.JDK).protocols(protocols).build();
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
                        + (setting.equals(AccessSettings.TLS_CA_CERT_FILE)
                            ? ", unless tls-auth-clients, tls-replication and cluster-enabled are no"
                            : "")));
  }
}
