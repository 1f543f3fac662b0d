package io.roostkv.server.tls;

import io.netty.handler.ssl.ClientAuth;
import io.netty.handler.ssl.DelegatingSslContext;
import io.netty.handler.ssl.SslContext;
import io.netty.handler.ssl.SslContextBuilder;
import io.netty.handler.ssl.SslProvider;
import io.roostkv.server.config.AccessSettings;
import io.roostkv.server.config.Config;
import io.roostkv.server.config.InvalidSettingException;
import io.roostkv.server.config.Setting;
import io.roostkv.server.config.SettingText;
import io.roostkv.server.config.Settings;
import java.io.File;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Consumer;
import java.util.function.Supplier;
import javax.net.ssl.SSLEngine;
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
  public static Supplier<SslContext> following(Config config) {
    var current = new AtomicReference<>(forServer(config));
    var proposed = new AtomicReference<>(current.get());
    checkChanges(config, next -> proposed.set(forServer(next)));
    config.follow(
        () -> {
          if (changing(config).isPresent()) {
            current.set(proposed.get());
          }
        });
    return current::get;
  }

  /** Has each change that names a setting of TLS fail if {@code check} finds a fault in it. */
  static void checkChanges(Config config, Consumer<Config> check) {
    config.checkChanges(
        next ->
            changing(config)
                .ifPresent(
                    setting -> {
                      try {
                        check.accept(next);
                      } catch (IllegalArgumentException e) {
                        throw new InvalidSettingException(
                            setting.name(), next.text(setting), String.valueOf(e.getMessage()));
                      }
                    }));
  }

  private static Optional<Setting<?>> changing(Config config) {
    return Settings.all().stream()
        .filter(setting -> setting.name().startsWith("tls-") && config.isChanging(setting))
        .findFirst();
  }

  private static SslContext forServer(Config config) {
    String clients = config.get(AccessSettings.TLS_AUTH_CLIENTS);
    Identity identity = serverIdentity(config);
    clientIdentity(config); // Only links use it, but a fault in it should show at once.
    SslContextBuilder builder = SslContextBuilder.forServer(identity.key(), identity.chain());
    if (!clients.equals("no")) {
      builder
          .trustManager(file(config, AccessSettings.TLS_CA_CERT_FILE))
          .clientAuth(clients.equals("yes") ? ClientAuth.REQUIRE : ClientAuth.OPTIONAL);
    }
    TlsPolicy policy = TlsPolicy.of(config);
    return new DelegatingSslContext(build(builder, policy)) {
      @Override
      protected void initEngine(SSLEngine engine) {
        engine.setSSLParameters(policy.applyTo(engine.getSSLParameters()));
      }
    };
  }

  static Identity serverIdentity(Config config) {
    return identity(
        config,
        AccessSettings.TLS_CERT_FILE,
        AccessSettings.TLS_KEY_FILE,
        AccessSettings.TLS_KEY_FILE_PASS);
  }

  /** The identity for the links that this server opens, if they have one of their own. */
  static Optional<Identity> clientIdentity(Config config) {
    return config
        .get(AccessSettings.TLS_CLIENT_CERT_FILE)
        .or(() -> config.get(AccessSettings.TLS_CLIENT_KEY_FILE))
        .map(
            any ->
                identity(
                    config,
                    AccessSettings.TLS_CLIENT_CERT_FILE,
                    AccessSettings.TLS_CLIENT_KEY_FILE,
                    AccessSettings.TLS_CLIENT_KEY_FILE_PASS));
  }

  private static Identity identity(
      Config config,
      Setting<Optional<Path>> certificate,
      Setting<Optional<Path>> key,
      Setting<String> passphrase) {
    Identity identity =
        Identity.read(
            file(config, certificate).toPath(),
            file(config, key).toPath(),
            SettingText.encode(config.get(passphrase)));
    SecurityLevel level = TlsPolicy.of(config).level();
    if (!identity.chain().stream().allMatch(each -> level.permits(each.getPublicKey()))) {
      throw new IllegalArgumentException(
          "a key in " + certificate.name() + " is too small for the @SECLEVEL of tls-ciphers");
    }
    return identity;
  }

  static SslContext build(SslContextBuilder builder, TlsPolicy policy) {
    try {
      return builder.sslProvider(SslProvider.JDK).protocols(policy.protocols()).build();
    } catch (SSLException e) {
      throw new IllegalArgumentException("cannot set up TLS: " + e.getMessage(), e);
    }
  }

  static File file(Config config, Setting<Optional<Path>> setting) {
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
                            ? ", unless tls-auth-clients, tls-replication, tls-cluster and cluster-enabled are no"
                            : "")));
  }
}
