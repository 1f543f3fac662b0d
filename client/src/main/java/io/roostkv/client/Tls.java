package io.roostkv.client;

import io.netty.handler.ssl.JdkSslContext;
import io.netty.handler.ssl.SslContextBuilder;
import io.netty.handler.ssl.SslProvider;
import java.nio.file.Path;
import javax.net.ssl.SSLContext;
import javax.net.ssl.SSLException;
import org.jspecify.annotations.Nullable;

/** TLS settings from PEM files, as Redis's tools take them. */
public final class Tls {
  private Tls() {}

  /**
   * A context for {@link Endpoint#withTls}.
   *
   * @param trusted the authorities to trust, or null for the JDK's
   * @param certificate the client certificate, or null if the server asks for none
   * @param key that certificate's key, in PKCS#8
   * @throws IllegalArgumentException if a file cannot be used
   */
  public static SSLContext context(
      @Nullable Path trusted, @Nullable Path certificate, @Nullable Path key) {
    SslContextBuilder builder = SslContextBuilder.forClient().sslProvider(SslProvider.JDK);
    if (trusted != null) {
      builder.trustManager(trusted.toFile());
    }
    if (certificate != null && key != null) {
      builder.keyManager(certificate.toFile(), key.toFile());
    } else if (certificate != null || key != null) {
      throw new IllegalArgumentException("a client certificate and its key go together");
    }
    try {
      return ((JdkSslContext) builder.build()).context();
    } catch (SSLException e) {
      throw new IllegalArgumentException("cannot set up TLS: " + e.getMessage(), e);
    }
  }
}
