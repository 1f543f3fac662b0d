package io.roostkv.loadgen.cli;

import static java.util.Objects.requireNonNullElse;

import io.roostkv.client.Endpoint;
import io.roostkv.client.cli.SecurityOptions;
import io.roostkv.server.RoostServer;
import java.time.Duration;
import java.util.HashMap;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

/** Which server to use: one that is running, or else a Roost in this process. */
final class TargetOptions {
  @Option(
      names = "--host",
      paramLabel = "HOST",
      description =
          "A running server's host. With neither this nor --port, an embedded Roost is started.")
  private @Nullable String host;

  @Option(
      names = "--port",
      paramLabel = "PORT",
      description = "A running server's port; 6379 if only --host is given.")
  private @Nullable Integer port;

  @Mixin private final SecurityOptions security = new SecurityOptions();

  @Option(
      names = "--timeout",
      paramLabel = "TIME",
      defaultValue = "10s",
      description = "How long the server may be silent.")
  private Duration timeout = Duration.ZERO;

  @Option(names = "--table", paramLabel = "NAME", description = "The embedded server's table.")
  private @Nullable String table;

  @Option(names = "--hash", paramLabel = "NAME", description = "The embedded server's hash family.")
  private @Nullable String hash;

  @Option(
      names = "--set",
      paramLabel = "NAME=VALUE",
      description = "Any setting of the embedded server, such as flood-guard=no.")
  private @Nullable Map<String, String> settings;

  /** A server to test. Closing it stops the server if it is embedded. */
  record Target(Endpoint endpoint, @Nullable RoostServer embedded) implements AutoCloseable {
    String name() {
      return embedded == null ? endpoint.toString() : "an embedded Roost";
    }

    @Override
    public void close() {
      if (embedded != null) {
        embedded.close();
      }
    }
  }

  Map<String, String> embeddedSettings() {
    var given = new HashMap<>(requireNonNullElse(settings, Map.<String, String>of()));
    Optional.ofNullable(table).ifPresent(name -> given.put("table", name));
    Optional.ofNullable(hash).ifPresent(name -> given.put("hash", name));
    return given;
  }

  Target open() {
    if (host == null && port == null) {
      if (security.anyGiven()) {
        throw new IllegalArgumentException(
            "a password and TLS are for a running server: give --host or --port");
      }
      // The generator needs a core of its own.
      RoostServer.Builder builder =
          RoostServer.builder()
              .set("metrics-port", "off")
              .set("enable-debug-command", "yes")
              .set("threads", "" + Math.max(1, Runtime.getRuntime().availableProcessors() - 1));
      embeddedSettings().forEach(builder::set);
      RoostServer server = builder.start();
      return new Target(Endpoint.at("127.0.0.1", server.port()).withTimeout(timeout), server);
    }
    if (!embeddedSettings().isEmpty()) {
      throw new IllegalArgumentException(
          "--table, --hash and --set are for the embedded server; change a running one with CONFIG SET");
    }
    Endpoint endpoint =
        Endpoint.at(requireNonNullElse(host, "127.0.0.1"), requireNonNullElse(port, 6379))
            .withTimeout(timeout);
    security.refuseLoneKey();
    return new Target(security.applyTo(endpoint), null);
  }
}
