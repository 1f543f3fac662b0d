package io.roostkv.server;

import static java.util.Objects.requireNonNull;

import io.roostkv.server.config.Config;
import io.roostkv.server.config.ConfigFile;
import io.roostkv.server.config.Settings;
import io.roostkv.server.platform.Environment;
import java.io.UncheckedIOException;
import java.nio.file.Path;
import java.time.InstantSource;
import java.util.HashMap;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * A running server, in this JVM.
 *
 * <pre>{@code
 * try (RoostServer server = RoostServer.start()) {
 *   // Connect any Redis client to 127.0.0.1 at server.port().
 * }
 * }</pre>
 *
 * <p>Servers share nothing, so any number can run at once. They log through SLF4J and leave its
 * set-up to the caller.
 */
public final class RoostServer implements AutoCloseable {
  private final ServerInstance instance;

  private RoostServer(ServerInstance instance) {
    this.instance = instance;
  }

  /** Starts a server with the default settings, on free ports of 127.0.0.1. */
  public static RoostServer start() {
    return builder().start();
  }

  public static Builder builder() {
    return new Builder();
  }

  /**
   * The port for Redis clients: the plain one, or the TLS port if there is no other. With only a
   * Unix socket it is 0.
   */
  public int port() {
    return instance.port();
  }

  /**
   * The port of {@code /metrics}, {@code /health} and {@code /ready}.
   *
   * @throws IllegalStateException if {@code metrics-port} is {@code off}
   */
  public int metricsPort() {
    return instance
        .config()
        .get(Settings.METRICS_PORT)
        .orElseThrow(() -> new IllegalStateException("metrics-port is off"));
  }

  /** Waits until the server has been closed, by {@link #close} or by a client's SHUTDOWN. */
  public void awaitClose() throws InterruptedException {
    instance.awaitClose();
  }

  /**
   * Waits up to {@code shutdown-timeout} for replicas to catch up, disconnects all clients, and
   * returns once the data is saved, the threads have ended and the memory is free. It gives up on a
   * step that makes no progress for a minute.
   *
   * @throws UncheckedIOException if the data could not be saved
   */
  @Override
  public void close() {
    instance.close();
  }

  /**
   * Settings for a server. They are those of {@code roost server}, except that ports start free.
   */
  public static final class Builder {
    private final Map<String, String> settings = new HashMap<>();
    private InstantSource clock = InstantSource.system();
    private @Nullable Path file;

    private Builder() {
      set(Settings.PORT.name(), "0");
      set(Settings.METRICS_PORT.name(), "0");
    }

    /** Gives a setting by its flag's name, as in {@code set("table", "linear")}. */
    public Builder set(String name, String value) {
      settings.put(requireNonNull(name), requireNonNull(value));
      return this;
    }

    /**
     * Takes the settings of a file in the style of redis.conf, which CONFIG REWRITE will write to.
     *
     * @throws IllegalArgumentException naming the line, if the file has a fault
     */
    public Builder configFile(Path file) {
      ConfigFile read = ConfigFile.read(file);
      read.warnOfIgnored();
      settings.putAll(read.settings());
      this.file = file.toAbsolutePath();
      return this;
    }

    /** Replaces the clock that keys expire by, so that a test need not sleep. */
    public Builder clock(InstantSource clock) {
      this.clock = requireNonNull(clock);
      return this;
    }

    /**
     * Starts a server. It has loaded its data and accepts connections when this returns.
     *
     * @throws IllegalArgumentException if a setting is wrong
     * @throws UncheckedIOException if a port cannot be had, or the data cannot be loaded
     */
    public RoostServer start() {
      var config = new Config(settings);
      config.setFile(file);
      var instance = new ServerInstance(config, Environment.system(clock));
      if (!instance.start()) {
        throw new IllegalStateException("a client shut the server down while it was loading");
      }
      return new RoostServer(instance);
    }
  }
}
