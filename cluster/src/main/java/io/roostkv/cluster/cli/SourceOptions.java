package io.roostkv.cluster.cli;

import static java.util.Objects.requireNonNullElse;

import io.roostkv.client.Endpoint;
import io.roostkv.client.Tls;
import java.nio.file.Path;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** The password and TLS options for the source of an import, as a picocli mixin. */
final class SourceOptions {
  private static final String PASSWORD_VARIABLE = "SOURCE_REDISCLI_AUTH";

  @Option(
      names = "--source-password",
      paramLabel = "PASSWORD",
      description =
          "The source's password, or '' for none. "
              + PASSWORD_VARIABLE
              + " keeps it out of the process list. Without any --source option, the source gets the cluster's.")
  private @Nullable String password = System.getenv(PASSWORD_VARIABLE);

  @Option(names = "--source-user", paramLabel = "NAME", description = "The source's ACL user.")
  private @Nullable String user;

  @Option(names = "--source-tls", description = "Connects to the source with TLS.")
  private boolean tls;

  @Option(
      names = "--source-cacert",
      paramLabel = "FILE",
      description = "Like --cacert, for the source.")
  private @Nullable Path authority;

  @Option(
      names = "--source-cert",
      paramLabel = "FILE",
      description = "Like --cert, for the source.")
  private @Nullable Path certificate;

  @Option(names = "--source-key", paramLabel = "FILE", description = "Like --key, for the source.")
  private @Nullable Path key;

  /** Connections with these options. If none is given, they have the options of {@code cluster}. */
  Connections connections(Connections cluster) {
    boolean usesTls = tls || authority != null || certificate != null || key != null;
    if (password == null && user == null && !usesTls) {
      return cluster.withSameOptions();
    }
    return new Connections(
        (host, port) -> {
          Endpoint endpoint = logIn(Endpoint.at(host, port));
          return usesTls ? endpoint.withTls(Tls.context(authority, certificate, key)) : endpoint;
        },
        usesTls);
  }

  private Endpoint logIn(Endpoint endpoint) {
    if (password != null && !password.isEmpty()) {
      return endpoint.withUser(requireNonNullElse(user, ""), password);
    } else if (user != null) {
      throw new IllegalArgumentException(
          "--source-user needs a password: give --source-password, or set " + PASSWORD_VARIABLE);
    }
    return endpoint;
  }
}
