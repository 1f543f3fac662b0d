package io.roostkv.loadgen.cli;

import static java.util.Objects.requireNonNullElse;

import io.roostkv.client.Endpoint;
import io.roostkv.client.cli.SecurityOptions;
import io.roostkv.server.RoostServer;
import java.nio.file.Path;
import java.time.Duration;
import java.util.HashMap;
import java.util.Map;
import java.util.Optional;
import java.util.Stack;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

/** Which server to use: one that is running, or else a Roost in this process. */
final class TargetOptions {
  @Option(
      names = {"-h", "--host"},
      preprocessor = HelpUnlessHost.class,
      paramLabel = "HOST",
      description =
          "A running server's host. Without this, --port or --url, an embedded Roost is started.")
  private @Nullable String host;

  @Option(
      names = {"-p", "--port"},
      paramLabel = "PORT",
      description = "A running server's port; 6379 if only --host is given.")
  private @Nullable Integer port;

  @Option(
      names = {"-u", "--url"},
      paramLabel = "URL",
      description = "A running server, as redis[s]://[[user:]password@]host[:port][/database].")
  private @Nullable String url;

  @Option(names = "--socket", paramLabel = "FILE", description = "A running server's Unix socket.")
  private @Nullable Path socket;

  @Option(
      names = {"-n", "--database"},
      paramLabel = "N",
      description =
          "The database, as in redis-cli. Other than 0, it also replaces a capture's own.")
  private @Nullable Integer database;

  @Mixin private final SecurityOptions security = new SecurityOptions();

  @Option(
      names = "--timeout",
      paramLabel = "TIME",
      defaultValue = "10s",
      description = "How long the server may be silent.")
  private Duration timeout = Duration.ZERO;

  @Option(names = "--table", paramLabel = "NAME", description = "The embedded server's table.")
  private @Nullable String table;

  @Option(
      names = "--hash",
      paramLabel = "NAME",
      description =
          "The embedded server's hash family. Some keys collide under every seed of rapidhash, murmur3 and java31.")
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

  /** A bare {@code -h} asks for help, as it does in the other subcommands. */
  static final class HelpUnlessHost implements CommandLine.IParameterPreprocessor {
    @Override
    @SuppressWarnings("JdkObsolete") // It is picocli's signature.
    public boolean preprocess(
        Stack<String> rest,
        CommandLine.Model.CommandSpec command,
        CommandLine.Model.ArgSpec option,
        Map<String, Object> info) {
      boolean bare = rest.isEmpty() || rest.peek().startsWith("-");
      if (bare) {
        rest.push("--help");
      }
      return bare;
    }
  }

  Target open() {
    if (url != null && (host != null || port != null)) {
      throw new IllegalArgumentException("give either --url, or --host and --port");
    }
    if (socket != null && (url != null || host != null || port != null)) {
      throw new IllegalArgumentException("give either --socket, or an address");
    }
    if (host == null && port == null && url == null && socket == null) {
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
      return new Target(configure(Endpoint.at("127.0.0.1", server.port())), server);
    }
    if (!embeddedSettings().isEmpty()) {
      throw new IllegalArgumentException(
          "--table, --hash and --set are for the embedded server; change a running one with CONFIG SET");
    }
    Endpoint endpoint =
        socket != null
            ? Endpoint.at(socket)
            : url != null
                ? Endpoint.parse(url)
                : Endpoint.at(
                    requireNonNullElse(host, "127.0.0.1"), requireNonNullElse(port, 6379));
    return new Target(security.applyTo(configure(endpoint)), null);
  }

  private Endpoint configure(Endpoint endpoint) {
    return (database == null ? endpoint : endpoint.withDatabase(database)).withTimeout(timeout);
  }
}
