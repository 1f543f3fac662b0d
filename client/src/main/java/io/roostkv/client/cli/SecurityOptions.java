package io.roostkv.client.cli;

import io.roostkv.client.Endpoint;
import io.roostkv.client.Tls;
import java.nio.file.Path;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/**
 * The password and TLS options of {@code roost cli} and {@code roost loadgen}, as a picocli mixin.
 * This class is public only for the load generator, and is not part of the client's stable API.
 */
public final class SecurityOptions {
  @Option(
      names = {"-a", "--password"},
      paramLabel = "PASSWORD",
      description = "The server's password. REDISCLI_AUTH keeps it out of the process list.")
  private @Nullable String password;

  @Option(
      names = "--user",
      paramLabel = "NAME",
      description = "The ACL user whose password that is.")
  private @Nullable String user;

  @Option(names = "--tls", description = "Connects with TLS.")
  private boolean tls;

  @Option(names = "--cacert", paramLabel = "FILE", description = "The authority to trust, as PEM.")
  private @Nullable Path authority;

  @Option(names = "--cert", paramLabel = "FILE", description = "A client certificate, as PEM.")
  private @Nullable Path certificate;

  @Option(names = "--key", paramLabel = "FILE", description = "Its key, as PKCS#8 PEM.")
  private @Nullable Path key;

  /** Whether any of these options is on the command line. REDISCLI_AUTH does not count. */
  public boolean anyGiven() {
    return password != null || user != null || usesTls();
  }

  /**
   * Adds the password, from {@code -a} or else from REDISCLI_AUTH, and the TLS settings. Where none
   * are given, the endpoint keeps its own, such as those from a URL.
   *
   * @throws IllegalArgumentException if a certificate or key cannot be used
   */
  public Endpoint applyTo(Endpoint endpoint) {
    String secret = password != null ? password : System.getenv("REDISCLI_AUTH");
    if (secret != null && !secret.isEmpty()) {
      endpoint = user == null ? endpoint.withPassword(secret) : endpoint.withUser(user, secret);
    } else if (user != null) {
      throw new IllegalArgumentException("--user needs a password: give -a, or set REDISCLI_AUTH");
    }
    return usesTls() ? endpoint.withTls(Tls.context(authority, certificate, key)) : endpoint;
  }

  public boolean usesTls() {
    return tls || authority != null || certificate != null || key != null;
  }
}
